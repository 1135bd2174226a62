"""The layouts, a field to a line, in the order of MEFF's tables."""
