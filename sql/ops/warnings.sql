-- Doubts about rows that were loaded, counted by file, field and rule.
--
-- field: The column in doubt. Null if the file as a whole is.
-- rule: The kind of doubt.
-- explanation: The rule in words.
-- row_count: Rows that drew the warning.
-- source_line: The first of them.
-- value: What that line had there.
-- table_name: The vendor table that the file belongs to.
-- file_id: The file's row in ops.files.
-- As in vendor: source_file, segment, file_date
CREATE VIEW ops.warnings AS
SELECT
    file_name AS source_file,
    field,
    rule,
    explanation,
    "rows" AS row_count,
    source_line,
    value,
    table_name,
    segment,
    file_date,
    id AS file_id
FROM internal.ops_files('warnings/???????.parquet')
JOIN internal.file_versions USING (id)
LEFT JOIN internal.rules USING (rule)
WHERE status = 'loaded';
