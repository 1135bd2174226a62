"""The lake on disk: its folders, its lock, its ledger and its raw archive."""
