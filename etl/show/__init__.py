"""Results as text for a person to read."""
