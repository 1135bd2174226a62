-- Every trade report, with whether it stands.
CREATE VIEW internal.judged_trades AS
WITH
-- A cancelled countertrade (Y) may name the countertrade, or the trade that it had undone.
in_force AS (
    FROM internal.corrections AS c
    ANTI JOIN internal.corrections AS y
        ON y.effect = 'restored'
        AND c.effect = 'cancelled'
        AND (y.segment, y.contract_code) = (c.segment, c.contract_code)
        AND y.session_date >= c.session_date
        AND (y.target_session_date, y.target_trade_id) IN ((c.session_date, c.trade_id), (c.target_session_date, c.target_trade_id))
    WHERE effect <> 'restored'
),
undone AS (
    SELECT
        segment,
        contract_code,
        target_session_date AS session_date,
        target_trade_id AS trade_id,
        target_trade_date AS trade_date,
        target_trade_type AS trade_type,
        min(effect) AS effect,
        min(in_force.trade_id) AS undone_by,
        min(in_force.session_date) AS undone_date
    FROM in_force
    GROUP BY segment, contract_code, target_session_date, target_trade_id, target_trade_date, target_trade_type
)
SELECT
    reports.*,
    CASE WHEN reports.trade_type IN ('X', 'Y') THEN 'countertrade' ELSE coalesce(effect, 'stands') END AS status,
    undone_by,
    undone_date
FROM internal.trade_reports AS reports
LEFT JOIN undone
    ON undone.segment = reports.segment
    AND undone.session_date = reports.session_date
    AND undone.contract_code = reports.contract_code
    AND undone.trade_id = reports.trade_id
    AND undone.trade_date = reports.trade_date
    AND undone.trade_type IS NOT DISTINCT FROM reports.trade_type;
