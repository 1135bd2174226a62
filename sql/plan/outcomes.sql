-- The trade reports that a correction names, with the correction that undid each, if any.
CREATE TABLE plan.outcomes AS
WITH
matched AS (FROM plan.links WHERE target IS NOT NULL AND effect NOT IN ('leg', 'possible leg')),
-- A cancelled countertrade (Y) may name the countertrade, or the trade that it had undone.
named AS (
    SELECT c.* REPLACE (coalesce(x.target, c.target) AS target)
    FROM matched AS c
    LEFT JOIN (FROM matched WHERE effect = 'cancelled') AS x
        ON x.segment = c.segment AND x.report = c.target
),
-- What was done to a trade holds for its later publications too, unless they publish the amendment.
direct AS (
    FROM named
    UNION
    SELECT named.* REPLACE (again.report AS target)
    FROM named
    JOIN (FROM matched WHERE effect = 'republished') AS again USING (segment, target)
    WHERE named.effect <> 'republished'
        AND (segment, again.report, named.report) NOT IN (SELECT (segment, report, target) FROM matched)
),
-- What names a trade that was amended before is meant for the amendment. But a countertrade in
-- the amendment's own session only withdraws the old terms.
inherited AS (
    SELECT later.* REPLACE (w.report AS target)
    FROM direct AS w
    JOIN direct AS later
        ON later.segment = w.segment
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
)
SELECT
    segment,
    target,
    coalesce(
        min(act) FILTER (effect = 'amended'),
        CASE WHEN sum(step) > 0 THEN max(act) FILTER (effect = 'cancelled') END,
        min(act) FILTER (effect = 'republished')
    ) AS act,
    bool_or(is_same_day AND effect IN ('amended', 'republished'))
        OR sum(step * is_same_day::INT) > 0 AS is_undone_at_close
FROM events
GROUP BY segment, target;
