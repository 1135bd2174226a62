-- The legs of each strategy trade that a correction of this month names or publishes. The leg is
-- the report, and the strategy trade is its target.
CREATE VIEW build.corrected_legs AS
WITH
corrected AS (
    SELECT target AS report, target_quantity AS quantity, target.trade_type AS kind
    FROM build.matched_reports
    WHERE effect IN ('cancelled', 'amended') AND target IS NOT NULL
    UNION
    SELECT report, quantity, target.trade_type FROM build.matched_reports WHERE effect = 'amended'
),
strategies AS (SELECT *, report.* FROM corrected WHERE kind IS DISTINCT FROM 'S'),
nearby AS MATERIALIZED (
    SELECT
        segment, contract_code, session_date, trade_id, trade_date, trade_type, related_trade_id,
        executed_at, quantity, published_at, sequence, source_file, source_line
    FROM build.trade_reports
    WHERE trade_type IN ('R', 'S') AND trade_date IN (SELECT trade_date FROM strategies)
),
rollovers AS (
    SELECT executed_at, quantity, count(*) AS rivals FROM nearby WHERE trade_type = 'R' GROUP BY ALL
),
linked AS (
    SELECT leg, strategy, true AS is_certain
    FROM nearby AS leg
    JOIN strategies AS strategy
        ON leg.related_trade_id = strategy.trade_id AND leg.trade_date = strategy.trade_date
    WHERE leg.trade_type = 'S'
    UNION ALL
    -- A leg that names no trade belongs to the only rollover of its instant and quantity.
    SELECT
        leg,
        strategy,
        strategy.kind = 'R' AND leg.quantity = strategy.quantity AND coalesce(rivals, 0) <= 1
    FROM nearby AS leg
    JOIN strategies AS strategy ON leg.executed_at = strategy.executed_at
    LEFT JOIN rollovers ON rollovers.executed_at = leg.executed_at AND rollovers.quantity = leg.quantity
    WHERE leg.trade_type = 'S'
        AND leg.related_trade_id IS NULL
        AND leg.contract_code <> strategy.contract_code
        AND (rivals IS NULL OR (strategy.kind = 'R' AND leg.quantity = strategy.quantity))
)
SELECT
    leg.segment,
    leg.session_date,
    build.report(leg) AS report,
    strategy.report AS target,
    CASE WHEN is_certain THEN 'leg' ELSE 'possible leg' END AS effect
FROM linked;
