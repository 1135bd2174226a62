"""What each command does, from its options to its result. cli.py declares the options."""
