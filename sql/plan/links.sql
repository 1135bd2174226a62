-- The stored corrections that plan.is_wanted picks, with all that share a report with those,
-- directly or through others. What becomes of a trade depends on nothing outside such a chain.
-- A link `is_late` if it bears on any day but that of its report.
CREATE TABLE plan.links AS
WITH RECURSIVE
ends AS MATERIALIZED (
    SELECT
        plan.place(segment, report) AS one,
        plan.place(segment, target) AS other,
        plan.is_wanted(
            found_in <> plan.month_of(report.session_date)
            OR coalesce(target.session_date <> report.session_date, false)
            OR coalesce(least(report.trade_date, target.trade_date) < report.session_date, false),
            plan.month_of(report.session_date),
            plan.month_of(target.session_date)
        ) AS is_wanted
    FROM internal.corrections
),
edges AS MATERIALIZED (SELECT one, other FROM ends UNION ALL SELECT other, one FROM ends),
reached AS (
    SELECT one AS place FROM ends WHERE is_wanted
    UNION
    SELECT other FROM edges JOIN reached ON place = one
)
SELECT DISTINCT segment, effect, stated_type, report, target
FROM internal.corrections
SEMI JOIN reached ON place = plan.place(segment, report);
