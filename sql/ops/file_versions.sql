-- The ledger's versions, as last copied to Parquet.
CREATE VIEW internal.file_versions AS
SELECT * EXCLUDE (standing) REPLACE (file_date::DATE AS file_date), standing = 1 AS is_current
FROM internal.ops_files('files/???????.parquet');
