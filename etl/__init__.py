"""The pipeline: pull, read, validate, load, query."""
