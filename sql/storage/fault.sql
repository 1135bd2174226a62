-- Raises an error if the files that match a pattern are not as the manifest lists them. Else null.
-- Only a sealed manifest has sizes and rules out other files: see etl/lake/manifest.py.
-- The pattern's only wildcard is ?. This is pasted into every view, so it is kept short.
CREATE MACRO internal.fault(pattern) AS (
    SELECT error(
        coalesce(
            min(path) FILTER (filename IS NULL) || ' is missing or out of reach',
            min(path) FILTER (listed <> size) || ' is altered',
            min(filename) FILTER (path IS NULL)
            || CASE WHEN count(listed) = greatest(count(path), 1) THEN ' is a stray' END
        ) || ', says the lake''s manifest. Let any load or copy end, check mounts and permissions, or run `meff run`.'
    )
    FROM (
        SELECT path, size AS listed
        FROM read_parquet(internal.lake_root() || '/ops/manifest.parquet', hive_partitioning = false)
        WHERE path GLOB pattern
    )
    FULL JOIN read_blob(internal.located(pattern))
        ON path = replace(right(filename, length(pattern)), chr(92), '/')
);
