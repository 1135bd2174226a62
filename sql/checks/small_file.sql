-- small_file: a file has under a fifth of the median rows of the 3 to 20 before it, where that
-- median is 20 or more.
CREATE VIEW checks.small_file AS
SELECT
    segment,
    file_date AS session_date,
    NULL::VARCHAR AS contract_code,
    'small_file' AS check_name,
    format('{} has {} rows, where {} are usual', file_name, rows_loaded, usual::BIGINT) AS detail
FROM (
    SELECT *, median(rows_loaded) OVER earlier AS usual, count(*) OVER earlier AS seen
    FROM internal.days
    -- These come only with news, in any size.
    WHERE NOT internal.gives_contract_news(table_name)
        AND (internal.gives_day_of_trades(table_name) OR NOT internal.gives_trades(table_name))
        AND table_name <> 'tick_tx'
    WINDOW earlier AS (
        PARTITION BY table_name, segment
        ORDER BY file_date ROWS BETWEEN 20 PRECEDING AND 1 PRECEDING
    )
)
WHERE seen >= 3 AND usual >= 20 AND rows_loaded < usual / 5;
