-- Each contract's trading in a session as it stood at the close, which is what the statistics saw.
CREATE VIEW build.trade_totals AS
SELECT
    segment,
    session_date,
    contract_code,
    coalesce(sum(quantity) FILTER (counts_in_volume), 0) AS volume,
    max(price) AS high,
    min(price) AS low,
    max(price) FILTER (sets_price) AS book_high,
    min(price) FILTER (sets_price) AS book_low
FROM build.trade_statuses
WHERE trade_date = session_date
    AND terms_date = session_date
    AND status <> 'countertrade'
    AND NOT is_undone_at_close
GROUP BY segment, session_date, contract_code;
