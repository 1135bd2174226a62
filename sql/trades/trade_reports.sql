-- Every published trade and correction, from one source for each segment and day: the
-- subscription's TGENTRADES, else TICKS, else the feed's dumps, else the website's TGENTRADES.
CREATE VIEW build.trade_reports AS
WITH
sources AS (
    SELECT
        segment,
        file_date,
        arg_min(
            CASE WHEN starts_with(table_name, 'tick_') THEN 'feed' ELSE table_name END,
            CASE
                WHEN table_name = 'ticks' THEN 2
                WHEN table_name = 'tick_a' THEN 3
                WHEN table_name <> 'tgentrades' THEN 5
                WHEN regexp_matches(file_name, '\.(txt|csv)$', 'i') THEN 1
                ELSE 4
            END
        ) AS source
    FROM input.files
    WHERE table_name IN ('tgentrades', 'ticks', 'tick_a', 'tick_ae', 'tick_h') AND rows_loaded > 0
    GROUP BY segment, file_date
)
SELECT
    * EXCLUDE (source, file_date, whole_code) REPLACE (
        coalesce(whole_code, contract_code) AS contract_code,
        coalesce(trade_date, file_date) AS trade_date
    ),
    file_date AS session_date
FROM (FROM build.source_reports SEMI JOIN sources USING (source, segment, file_date))
LEFT JOIN build.whole_codes USING (source, file_date, trade_id, contract_code);
