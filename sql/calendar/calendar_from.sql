-- Every day of every segment from 2000 to 2099. A holiday is one that THOLIDAYS listed and did
-- not drop before it came. For a year with none listed, the euro's six closing days are assumed,
-- with 24 and 31 December in the two years when Madrid is known to have closed on them.
-- `holiday_files` names a table with the rows of those files.
CREATE MACRO internal.calendar_from(holiday_files) AS TABLE
WITH
lists AS (
    SELECT segment, year(holiday_date) AS y, holiday_date, max(file_date) AS last_listed_date
    FROM query_table(holiday_files)
    GROUP BY segment, holiday_date
),
editions AS (
    SELECT DISTINCT segment, year(holiday_date) AS y, file_date FROM query_table(holiday_files)
),
-- Not an anti join, which DuckDB 1.4.2 cannot run in a macro whose arguments come from a join.
holidays AS (
    SELECT lists.*
    FROM lists
    LEFT JOIN editions
        ON editions.segment = lists.segment
        AND editions.y = lists.y
        AND editions.file_date > lists.last_listed_date
        AND editions.file_date <= lists.holiday_date
    WHERE editions.file_date IS NULL
),
years AS (
    SELECT
        segment,
        y,
        list(DISTINCT holiday_date) FILTER (holiday_date IS NOT NULL) AS listed,
        internal.easter(y) AS easter
    FROM (VALUES ('M3'), ('M7'), ('MD')) AS segments (segment)
    CROSS JOIN range(2000, 2100) AS numbers (y)
    LEFT JOIN holidays USING (segment, y)
    GROUP BY segment, y
),
days AS (
    SELECT
        segment,
        unnest(generate_series(make_date(y, 1, 1), make_date(y, 12, 31), INTERVAL 1 DAY))::DATE
            AS calendar_date,
        listed IS NULL AS is_assumed,
        coalesce(listed, [
            make_date(y, 1, 1), easter - 2, easter + 1, make_date(y, 5, 1),
            make_date(y, 12, 25), make_date(y, 12, 26)
        ] || CASE
            WHEN y IN (2010, 2021) THEN [make_date(y, 12, 24), make_date(y, 12, 31)] ELSE []
        END) AS closed
    FROM years
)
SELECT
    segment,
    calendar_date,
    CASE
        WHEN isodow(calendar_date) > 5 THEN 'weekend'
        WHEN list_contains(closed, calendar_date) THEN 'holiday'
    END AS closed_for,
    is_assumed
FROM days;
