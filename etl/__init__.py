"""The flow: pull -> intake -> read -> validate -> write -> curate -> catalog. See pipeline.py."""
