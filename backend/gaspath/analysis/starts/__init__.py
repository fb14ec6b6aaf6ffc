"""Starts: cut from fast logs, split into phases, and scored against the start learned from a unit's good ones."""
