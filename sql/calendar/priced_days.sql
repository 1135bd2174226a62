-- The days with prices, as ops/ has them.
CREATE VIEW internal.priced_days AS
SELECT DISTINCT segment, file_date AS session_date, true AS has_prices
FROM internal.days
WHERE internal.gives_prices(table_name) AND rows_loaded > 0;
