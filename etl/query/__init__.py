"""The questions that meff's own commands ask of the catalog."""
