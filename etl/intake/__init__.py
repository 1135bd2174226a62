"""Step 2: put what is new into raw/, and queue it in the ledger."""
