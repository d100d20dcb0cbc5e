"""From the fields of a request to an operation, the same for HTTP and for Python."""
