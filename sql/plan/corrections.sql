-- Each month's corrections and deferred trades. `terms_date` is the session whose terms apply: the
-- day of the original trade, or the last session before it if the lake lacks that day.
CREATE TABLE plan.corrections AS
WITH
reports AS (
    SELECT
        segment,
        report,
        any_value(kind) AS amended_kind,
        bool_or(target IS NULL AND effect <> 'deferred') AS is_unmatched,
        min(least(original.trade_date, report.trade_date, report.session_date)) AS made_on
    FROM plan.links
    LEFT JOIN plan.originals USING (segment, report)
    WHERE effect NOT IN ('leg', 'possible leg')
    GROUP BY segment, report
),
days AS (SELECT DISTINCT segment, file_date FROM plan.live_files WHERE rows_loaded > 0)
SELECT
    plan.month_of(report.session_date) AS month,
    reports.segment,
    report.*,
    amended_kind,
    is_unmatched,
    coalesce(file_date, made_on) AS terms_date
FROM reports
ASOF LEFT JOIN days ON days.segment = reports.segment AND made_on >= file_date;
