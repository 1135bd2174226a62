"""A synthetic market, a server for it, and the tour that loads it."""
