-- Rejected rows, each with its first fault. A corrected file takes its earlier rejects away.
--
-- field: The column at fault. Null if the line as a whole is.
-- value: What the line had there.
-- rule: The rule that the row broke.
-- explanation: The rule in words.
-- raw_line: The whole line.
-- file_status: loaded if the rest of the file was, else refused.
-- table_name: The vendor table that the file belongs to.
-- file_id: The file's row in ops.files.
-- As in vendor: source_file, source_line, segment, file_date
CREATE VIEW ops.rejects AS
SELECT
    file_name AS source_file,
    source_line,
    field,
    value,
    rule,
    explanation,
    raw_line,
    status AS file_status,
    table_name,
    segment,
    file_date,
    id AS file_id
FROM internal.ops_files('rejects/?????????.parquet')
JOIN internal.file_versions USING (id)
LEFT JOIN internal.rules USING (rule)
WHERE is_current;
