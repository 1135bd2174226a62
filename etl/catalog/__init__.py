"""Step 7: meff.duckdb, made from schemas/ and sql/."""
