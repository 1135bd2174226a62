"""Compare the lake with its ledger, or one version of a file with another. Changes nothing."""
