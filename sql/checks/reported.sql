-- The contracts that each session's trade reports name, so that the checks read the reports once.
-- The totals cover the day's own trades as they stood at the close.
CREATE TABLE build.reported AS
SELECT
    segment,
    session_date,
    terms_date,
    contract_code,
    bool_or(is_seen) AS has_trades,
    coalesce(sum(quantity) FILTER (is_seen AND counts_in_volume), 0) AS volume,
    max(price) FILTER (is_seen) AS high,
    min(price) FILTER (is_seen) AS low,
    max(price) FILTER (is_seen AND sets_price) AS book_high,
    min(price) FILTER (is_seen AND sets_price) AS book_low
FROM (
    SELECT
        *,
        trade_date = session_date AND terms_date = session_date
            AND status <> 'countertrade' AND NOT is_undone_at_close AS is_seen
    FROM build.trade_statuses
)
GROUP BY segment, session_date, terms_date, contract_code;
