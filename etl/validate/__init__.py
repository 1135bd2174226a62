"""Step 4: reject bad rows with pandera, warn of doubtful ones, and refuse bad files."""
