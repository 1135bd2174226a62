"""Bytes to typed rows. Tolerant where the meaning is certain; nothing is inferred."""
