"""Take versions out of a lake, bring them back, or copy the lake as it is or was."""
