"""MEFF's layouts and code tables, declared once. Nothing here does I/O."""
