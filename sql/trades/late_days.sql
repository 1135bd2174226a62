-- The earlier days whose trades a session publishes or corrects.
CREATE TABLE internal.late_days AS
SELECT DISTINCT segment, file_date AS session_date, trade_date
FROM internal.vendor_trades
WHERE trade_date < file_date
ORDER BY ALL;
