-- Every trade report, with whether it stands. A leg falls with its strategy's trade.
CREATE VIEW build.trade_statuses AS
WITH strategies AS (
    SELECT DISTINCT ON (session_date, trade_id, trade_date) *
    FROM input.undone_trades
    WHERE effect = 'cancelled'
    ORDER BY undone_date, undone_by
)
SELECT
    reports.*,
    CASE
        WHEN reports.trade_type IN ('X', 'Y') THEN 'countertrade'
        ELSE coalesce(undone.effect, strategies.effect, 'stands')
    END AS status,
    coalesce(undone.undone_by, strategies.undone_by) AS undone_by,
    coalesce(undone.undone_date, strategies.undone_date) AS undone_date,
    coalesce(undone.is_undone_at_close OR strategies.is_undone_at_close, false)
        AS is_undone_at_close
FROM build.trade_reports AS reports
LEFT JOIN input.undone_trades AS undone
    ON undone.session_date = reports.session_date
    AND undone.contract_code = reports.contract_code
    AND undone.trade_id = reports.trade_id
    AND undone.trade_date = reports.trade_date
    AND undone.trade_type IS NOT DISTINCT FROM reports.trade_type
LEFT JOIN strategies
    ON strategies.session_date = reports.session_date
    AND strategies.trade_date = reports.trade_date
    AND strategies.trade_id = CASE WHEN reports.trade_type = 'S' THEN related_trade_id END;
