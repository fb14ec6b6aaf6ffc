"""The parts of the Live sources page."""
