-- Coverage as it stands at a given Madrid wall-clock time.
CREATE MACRO internal.coverage_at(madrid_time, subscription := 'internal.subscription') AS TABLE
WITH
delivered AS (
    SELECT
        segment,
        file_date AS session_date,
        table_name,
        arg_max(file_name, status = 'loaded') AS file_name,
        bool_or(status = 'loaded' AND (rows_loaded > 0 OR internal.may_be_empty(table_name)))
            AS is_loaded,
        sum(rows_loaded)::BIGINT AS rows_loaded,
        sum(rows_rejected) FILTER (status = 'loaded')::BIGINT AS rows_rejected,
        max(reason) FILTER (status = 'refused') AS refusal
    FROM internal.file_versions
    WHERE is_current AND file_date IS NOT NULL AND status IN ('loaded', 'refused')
    GROUP BY ALL
),
sessions AS (
    SELECT
        segment,
        calendar_date AS session_date,
        calendar_date = max(calendar_date) OVER (PARTITION BY segment, last_day(calendar_date))
            AS ends_month
    FROM internal.calendar
    WHERE closed_for IS NULL
),
promised AS (
    SELECT
        segment,
        session_date,
        table_name,
        since,
        (frequency = 'daily' OR ends_month) AND session_date + due::TIME <= madrid_time AS is_due
    FROM query_table(subscription)
    JOIN sessions USING (segment)
    WHERE session_date <= madrid_time::DATE
),
starts AS (
    SELECT segment, min(session_date) AS first_date
    FROM delivered
    SEMI JOIN query_table(subscription) USING (segment, table_name)
    GROUP BY segment
),
expected AS (
    SELECT segment, session_date, table_name, is_due
    FROM promised
    LEFT JOIN starts USING (segment)
    QUALIFY session_date >= coalesce(
        since, least(first_date, max(session_date) FILTER (is_due) OVER (PARTITION BY segment))
    )
)
SELECT
    session_date,
    segment,
    table_name,
    CASE
        WHEN is_loaded AND rows_rejected = 0 AND refusal IS NULL THEN 'complete'
        WHEN is_loaded THEN 'degraded'
        WHEN is_due THEN 'missing'
        WHEN refusal IS NOT NULL OR is_due IS NULL THEN 'degraded'
        ELSE 'not due'
    END AS status,
    coalesce(is_due, false) AS is_due,
    file_name,
    rows_loaded,
    rows_rejected,
    refusal
FROM expected
FULL JOIN delivered USING (segment, session_date, table_name);
