"""Step 3: bytes to typed rows. text/ reads MEFF's files, and recordings/ the live feeds'."""
