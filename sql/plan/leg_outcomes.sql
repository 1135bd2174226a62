-- What becomes of a leg, and of its amendments, when its strategy trade is corrected. It is
-- cancelled with that trade, and amended if the trade is amended and the leg is published again.
-- `doubted_strategy` is the id of a corrected strategy trade that the leg may not have followed.
CREATE VIEW plan.leg_outcomes AS
WITH
amendments AS (FROM plan.originals WHERE report.trade_type = 'W'),
-- A strategy is known by its first report, whichever of its amendments a leg or a correction names.
strategies AS (
    SELECT
        outcomes.segment,
        coalesce(original, target) AS strategy,
        min(act) FILTER (act.effect = 'cancelled') AS cancellation,
        bool_or(act.effect = 'amended') AS is_amended,
        min(target.session_date) FILTER (is_undone_at_close AND act.effect IS DISTINCT FROM 'amended')
            AS cancelled_at_close_of
    FROM plan.outcomes
    LEFT JOIN amendments ON amendments.segment = outcomes.segment AND report = target
    GROUP BY outcomes.segment, strategy
),
linked AS (
    SELECT
        links.segment,
        links.report AS leg,
        coalesce(original, target) AS strategy,
        max(target) AS named,
        bool_or(effect = 'leg') AS is_certain
    FROM plan.links
    LEFT JOIN amendments ON amendments.segment = links.segment AND amendments.report = target
    WHERE effect IN ('leg', 'possible leg')
    GROUP BY links.segment, leg, strategy
),
-- A leg comes with the report that it names, or with the last amendment published before the leg.
versioned AS (
    SELECT
        linked.*,
        greatest(named, max(report) FILTER (report < leg)) AS version,
        max(report) AS last_version
    FROM linked
    LEFT JOIN amendments ON amendments.segment = linked.segment AND original = strategy
    GROUP BY linked.segment, leg, strategy, named, is_certain
),
legs AS (
    SELECT
        *,
        max(version) FILTER (is_certain) OVER (PARTITION BY segment, strategy, leg.contract_code)
            AS newest
    FROM versioned
),
reports AS (
    SELECT *, leg AS report FROM legs
    UNION ALL
    SELECT legs.*, report
    FROM legs
    JOIN amendments ON amendments.segment = legs.segment AND original = leg
),
judged AS (
    SELECT
        *,
        CASE
            WHEN NOT is_certain THEN NULL
            WHEN newest > version THEN
                {'undone_date': newest.session_date, 'undone_by': newest.trade_id, 'effect': 'amended'}
            ELSE cancellation
        END AS act,
        -- A new price for the strategy may change only one of its legs.
        bool_or(
            version = last_version
            OR (report <> leg AND report.session_date >= last_version.session_date)
        ) OVER (PARTITION BY segment, strategy) AS legs_followed
    FROM reports
    JOIN strategies USING (segment, strategy)
)
SELECT
    segment,
    report AS target,
    act,
    is_certain AND report.session_date IN (act.undone_date, cancelled_at_close_of)
        AS is_undone_at_close,
    CASE WHEN (cancellation IS NOT NULL AND NOT is_certain) OR (is_amended AND NOT legs_followed)
        THEN strategy.trade_id
    END AS doubted_strategy
FROM judged;
