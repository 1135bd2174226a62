-- Each month's trade reports that a correction names, with the correction that undid each, if any.
CREATE VIEW plan.undone_trades AS
WITH
matched AS (
    SELECT
        segment,
        contract_code,
        effect,
        struct_pack(session_date, trade_id, trade_date, trade_type) AS report,
        {
            'session_date': target_session_date,
            'trade_id': target_trade_id,
            'trade_date': target_trade_date,
            'trade_type': target_trade_type
        } AS target
    FROM internal.corrections
    WHERE target_trade_id IS NOT NULL
),
-- A cancelled countertrade (Y) may name the countertrade, or the trade that it had undone.
direct AS (
    SELECT c.* REPLACE (coalesce(x.target, c.target) AS target)
    FROM matched AS c
    LEFT JOIN (FROM matched WHERE effect = 'cancelled') AS x
        ON x.segment = c.segment AND x.contract_code = c.contract_code AND x.report = c.target
),
-- What names a trade that was amended before is meant for the amendment. But a countertrade in
-- the amendment's own session only withdraws the old terms.
inherited AS (
    SELECT later.* REPLACE (w.report AS target)
    FROM direct AS w
    JOIN direct AS later
        ON later.segment = w.segment
        AND later.contract_code = w.contract_code
        AND later.target IS NOT DISTINCT FROM w.target
    WHERE w.effect = 'amended'
        AND CASE later.effect
            WHEN 'amended' THEN later.report > w.report
            WHEN 'republished' THEN false
            ELSE later.report.session_date > w.report.session_date
        END
),
events AS (
    SELECT
        *,
        {'undone_date': report.session_date, 'undone_by': report.trade_id, 'effect': effect} AS act,
        CASE effect WHEN 'cancelled' THEN 1 WHEN 'restored' THEN -1 ELSE 0 END AS step,
        report.session_date = target.session_date AS is_same_day
    FROM (FROM direct UNION ALL FROM inherited)
),
outcomes AS (
    SELECT
        segment,
        contract_code,
        target,
        coalesce(
            min(act) FILTER (effect = 'amended'),
            CASE WHEN sum(step) > 0 THEN max(act) FILTER (effect = 'cancelled') END,
            min(act) FILTER (effect = 'republished')
        ) AS act,
        bool_or(is_same_day AND effect = 'amended')
            OR sum(step * is_same_day::INT) > 0 AS is_undone_at_close
    FROM events
    GROUP BY segment, contract_code, target
)
SELECT
    plan.month_of(target.session_date) AS month,
    segment, contract_code, target.*, act.*, is_undone_at_close
FROM outcomes;
