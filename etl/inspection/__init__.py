"""Show how a file would be read, with no lake. Changes nothing."""
