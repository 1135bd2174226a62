-- Each month's trade reports that a correction reaches, with the correction that undid each, if
-- any. A leg's own correction comes before its strategy's.
CREATE VIEW plan.undone_trades AS
WITH merged AS (
    SELECT
        segment,
        target,
        coalesce(min(act) FILTER (is_own), min(act)) AS act,
        bool_or(is_undone_at_close) AS is_undone_at_close,
        min(doubted_strategy) AS doubted_strategy
    FROM (SELECT *, true AS is_own FROM plan.outcomes UNION ALL BY NAME FROM plan.leg_outcomes)
    GROUP BY segment, target
)
SELECT
    plan.month_of(target.session_date) AS month,
    segment, target.*, act.*, is_undone_at_close, doubted_strategy
FROM merged;
