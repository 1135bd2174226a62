-- Where the lake is, as a pattern for read_parquet. Nothing else in the catalog names the place.
CREATE MACRO internal.lake_root() AS '{lake}';
