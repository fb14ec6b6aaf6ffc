"""One module per page. Each is found at start and registers itself with `routing.page`."""
