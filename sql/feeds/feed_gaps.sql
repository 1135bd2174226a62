-- Messages that none of a day's recordings has, between the first and the last that they do have.
--
-- messages_missing: Numbers in the gap.
-- source_file: The recording that has the message after the gap.
-- source_line: Where that message is.
-- As in ops.recordings: feed, segment, session_date
-- As in bmegate_gaps: stream, first_missing, last_missing
CREATE VIEW ops.feed_gaps AS
SELECT
    feed,
    segment,
    file_date AS session_date,
    stream,
    first_missing,
    last_missing,
    last_missing - first_missing + 1 AS messages_missing,
    source_file,
    source_line
FROM (
    SELECT 'meffgate' AS feed, * FROM internal.data_files('meffgate_gaps')
    UNION ALL SELECT 'bmegate', * FROM internal.data_files('bmegate_gaps')
    UNION ALL SELECT 'bist', * FROM internal.data_files('bist_gaps')
);
