"""MEFF's text files: lines, then the dialect, then rows. files.py is the way in."""
