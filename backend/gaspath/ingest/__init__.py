"""Files and live sources, turned into reading sets."""
