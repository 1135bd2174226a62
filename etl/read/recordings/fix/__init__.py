"""FIX logs, read a block at a time by a dictionary from schemas/feeds/."""
