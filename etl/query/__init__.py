"""DuckDB on top of the lake: the catalog, and the commands that read through it."""
