"""Step 6: meff.duckdb, made from schemas/ and sql/."""
