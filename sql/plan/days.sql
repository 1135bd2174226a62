-- Each month's days with a live file of any table, even an empty one.
CREATE VIEW plan.days AS
SELECT
    month,
    segment,
    file_date AS session_date,
    bool_or(rows_loaded > 0) AS has_rows,
    bool_or(rows_loaded > 0 AND internal.gives_prices(table_name)) AS has_prices
FROM plan.own_files
GROUP BY ALL;
