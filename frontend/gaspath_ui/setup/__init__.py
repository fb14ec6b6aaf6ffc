"""The parts of the Set-up page, one module for each of its tabs."""
