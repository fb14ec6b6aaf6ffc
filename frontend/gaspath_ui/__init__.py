"""The dashboard. It reaches the data through the HTTP API alone."""
