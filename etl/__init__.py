"""The flow: pull -> intake -> read -> validate -> write -> curate -> catalog. See pipeline.py."""

__version__ = "0.3.0"
