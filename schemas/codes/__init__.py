"""Code tables: the specification's annexes, and the short lists given beside single fields."""
