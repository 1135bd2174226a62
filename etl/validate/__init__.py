"""Step 4: decide which typed rows may be stored, which draw a warning, and which files are refused."""
