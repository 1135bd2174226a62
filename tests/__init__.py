from etl.tuning import tune

tune()  # As the command does, before polars is imported.
