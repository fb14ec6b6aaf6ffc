"""The cycle program."""
