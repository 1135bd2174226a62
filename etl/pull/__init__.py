"""Step 1: list and fetch files, from the sFTP server, local folders, and archives in either."""
