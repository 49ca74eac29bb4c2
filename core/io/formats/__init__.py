"""One module a format. Each has `read(path, params)`, which returns a `Draft`."""
