-- Each month's corrections and deferred trades. `terms_date` is the day of the original trade.
CREATE TABLE plan.corrections AS
WITH
reports AS (
    SELECT
        segment,
        report,
        any_value(kind) AS amended_kind,
        any_value(timed_by) AS timed_by,
        bool_or(target IS NULL AND effect <> 'deferred') AS is_unmatched,
        min(least(original.trade_date, report.trade_date, report.session_date)) AS terms_date
    FROM plan.links
    LEFT JOIN plan.originals USING (segment, report)
    WHERE effect NOT IN ('leg', 'possible leg')
    GROUP BY segment, report
)
SELECT
    plan.month_of(report.session_date) AS month,
    reports.segment,
    report.*,
    amended_kind,
    timed_by.executed_at AS amended_at,
    timed_by.trade_date AS amended_date,
    is_unmatched,
    terms_date
FROM reports;
