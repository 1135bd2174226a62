-- Every published trade and correction, from one source for each segment and day: the
-- subscription's TGENTRADES, else TICKS, else the feed's dumps, else the website's TGENTRADES. A file
-- loaded with --as may have only some contracts, so it comes last. See `rank` in schemas/names.py.
CREATE VIEW build.trade_reports AS
WITH
sources AS (
    SELECT
        segment,
        file_date,
        arg_min(
            CASE WHEN internal.gives_feed_trades(table_name) THEN 'feed' ELSE table_name END,
            (
                NOT internal.gives_day_of_trades(table_name),
                rank < 0,
                rank < 2,
                internal.priority(table_name)
            )
        ) AS source
    FROM input.files
    WHERE internal.gives_trades(table_name) AND rows_loaded > 0
    GROUP BY segment, file_date
)
SELECT
    * EXCLUDE (source, file_date, whole_code) REPLACE (
        coalesce(whole_code, contract_code) AS contract_code,
        coalesce(trade_date, file_date) AS trade_date
    ),
    contract_code AS given_code,
    file_date AS session_date
FROM (FROM build.source_reports SEMI JOIN sources USING (source, segment, file_date))
LEFT JOIN build.whole_codes USING (source, file_date, trade_id, contract_code);
