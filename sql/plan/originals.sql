-- Each correction, with the trade at the start of its chain of corrections and that trade's kind.
-- A chain whose trade is not in the lake starts at its first correction.
CREATE TABLE plan.originals AS
WITH RECURSIVE
corrections AS (FROM plan.links WHERE effect IN ('cancelled', 'amended', 'restored')),
chains AS (
    SELECT
        segment,
        report,
        coalesce(target, report) AS original,
        coalesce(target.trade_type, stated_type) AS kind
    FROM corrections
    WHERE coalesce(target.trade_type, '') NOT IN ('X', 'W', 'Y')
    UNION
    SELECT later.segment, later.report, original, kind
    FROM chains
    JOIN corrections AS later ON later.segment = chains.segment AND later.target = chains.report
)
SELECT DISTINCT ON (segment, report) *
FROM chains
ORDER BY original, kind;
