"""Step 5: write the Parquet files. precedence.py decides which version of a day is live."""
