-- A pattern below the lake's root, as read_parquet and read_blob take it.
-- On S3 and other object stores, ? would start the URL's query string, so [!.] stands for it.
CREATE MACRO internal.located(pattern) AS
internal.lake_root() || '/' || replace(pattern, '?', '[!.]');
