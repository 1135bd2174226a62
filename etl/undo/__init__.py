"""Take versions out of a lake, or copy the lake as it is or was."""
