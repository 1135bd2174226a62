"""Step 3: bytes to typed rows. text/ reads MEFF's files; fix/ and bmegate/ read recordings."""
