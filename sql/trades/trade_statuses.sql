-- Every trade report, with whether it stands. A leg falls with its strategy's trade.
CREATE VIEW internal.trade_statuses AS
WITH
undone AS MATERIALIZED (FROM internal.undone_trades),
strategies AS (
    SELECT DISTINCT ON (segment, session_date, trade_id, trade_date) *
    FROM undone
    WHERE effect = 'cancelled'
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
FROM internal.trade_reports AS reports
LEFT JOIN undone
    ON undone.segment = reports.segment
    AND undone.session_date = reports.session_date
    AND undone.contract_code = reports.contract_code
    AND undone.trade_id = reports.trade_id
    AND undone.trade_date = reports.trade_date
    AND undone.trade_type IS NOT DISTINCT FROM reports.trade_type
LEFT JOIN strategies
    ON strategies.segment = reports.segment
    AND strategies.session_date = reports.session_date
    AND strategies.trade_date = reports.trade_date
    AND strategies.trade_id = CASE WHEN reports.trade_type = 'S' THEN related_trade_id END;
