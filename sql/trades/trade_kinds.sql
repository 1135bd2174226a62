-- What each kind of trade affects in each session, by the latest TTRADETYP up to that day.
CREATE VIEW build.trade_kinds AS
WITH latest AS (
    SELECT session_date AS terms_date, max(file_date) AS file_date
    FROM input.sessions
    JOIN input.files ON file_date <= session_date
    WHERE table_name = 'ttradetyp' AND rows_loaded > 0
    GROUP BY session_date
)
SELECT
    terms_date,
    trade_type AS kind,
    CASE WHEN sets_last IN ('S', 'Y') THEN true WHEN sets_last = 'N' THEN false END AS sets_last,
    counts_in_volume <> 'N' AS counts_in_volume
FROM vendor.ttradetyp
JOIN latest USING (file_date);
