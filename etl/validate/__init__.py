"""Decide which typed rows may be stored, and whether their file may."""
