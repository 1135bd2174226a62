"""meff against the loaders that people would use instead. Run by `make bench`."""
