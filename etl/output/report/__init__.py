"""One HTML page on a session."""
