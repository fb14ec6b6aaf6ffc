"""A module per resource. Its `router` is served under /api/v1, and its `root_router`, if any, at the root."""
