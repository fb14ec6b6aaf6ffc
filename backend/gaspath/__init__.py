"""Condition monitoring for gas turbines."""
