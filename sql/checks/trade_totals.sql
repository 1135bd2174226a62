-- Each contract's trading in a session as it stood at the close, which is what the statistics saw.
CREATE VIEW build.trade_totals AS
WITH uncounted AS (
    SELECT segment, file_date AS session_date, trade_type
    FROM vendor.ttradetyp
    WHERE counts_in_volume = 'N'
)
SELECT
    trades.segment,
    trades.session_date,
    contract_code,
    coalesce(sum(quantity) FILTER (uncounted.trade_type IS NULL), 0) AS volume,
    max(price) AS high,
    min(price) AS low,
    max(price) FILTER (trades.trade_type IN ('M', 'R')) AS book_high,
    min(price) FILTER (trades.trade_type IN ('M', 'R')) AS book_low
FROM build.trade_statuses AS trades
LEFT JOIN uncounted USING (segment, session_date, trade_type)
WHERE trade_date = trades.session_date AND status <> 'countertrade' AND NOT is_undone_at_close
GROUP BY trades.segment, trades.session_date, contract_code;
