-- Each correction, with the trade at the start of its chain of corrections and that trade's kind.
-- A chain whose trade is not in the lake starts at its first correction. A correction with no
-- time of execution has the time and day of the report that it names.
CREATE TABLE plan.originals AS
WITH RECURSIVE
corrections AS (FROM plan.links WHERE effect IN ('cancelled', 'amended', 'restored')),
chains AS (
    SELECT
        segment,
        report,
        coalesce(target, report) AS original,
        coalesce(target.trade_type, stated_type) AS kind,
        CASE WHEN report.executed_at IS NULL THEN coalesce(target, report) ELSE report END AS timed_by
    FROM corrections
    WHERE coalesce(target.trade_type, '') NOT IN ('X', 'W', 'Y')
    UNION
    SELECT
        later.segment, later.report, original, kind,
        CASE WHEN later.report.executed_at IS NULL THEN timed_by ELSE later.report END
    FROM chains
    JOIN corrections AS later ON later.segment = chains.segment AND later.target = chains.report
)
SELECT DISTINCT ON (segment, report) *
FROM chains
ORDER BY original, kind, timed_by;
