"""Step 6: build the stored tables in curated/ from data/, a segment and month at a time."""
