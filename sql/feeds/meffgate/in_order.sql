-- A MEFFGate table with each contract's messages numbered in the order of their events. A replay
-- is sent late, so they are ordered by ApplSeqNum if all have one from the same numbering.
CREATE MACRO internal.in_order(name) AS TABLE
WITH marked AS (
    SELECT
        *,
        bool_and(coalesce(sequence, 0) > 0) OVER day
            AND min(application_id) OVER day IS NOT DISTINCT FROM max(application_id) OVER day
            AS is_numbered
    FROM (SELECT * REPLACE (file_date AS session_date) FROM internal.data_files(name))
    WINDOW day AS (PARTITION BY segment, session_date, contract_code)
)
SELECT
    * EXCLUDE (is_numbered),
    row_number() OVER (
        PARTITION BY segment, session_date, contract_code
        ORDER BY CASE WHEN is_numbered THEN sequence END, sent_at, message_number, source_line
    ) AS step
FROM marked;
