"""Where files come from: the server, local folders, and archives in either."""
