"""The lake on disk: its folders, its ledger and its raw archive."""
