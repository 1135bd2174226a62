"""Into the lake: deliveries to the raw archive, and raw versions to Parquet."""
