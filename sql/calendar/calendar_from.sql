-- Every day of every segment from 2000 to 2099. A day with prices is a session, whatever else is
-- said of it. A holiday is one that THOLIDAYS listed and did not drop before it came.
-- A list stands for the year of its file. It stands for another year only if its holidays span more
-- than half of that year, since it may list just the first day of the next. In any other year, the
-- euro's six closing days are assumed too, with 24 and 31 December in the two years when Madrid is
-- known to have closed on them.
-- `holiday_files` names a table with the rows of those files, and `held_days` one like plan.days.
CREATE MACRO internal.calendar_from(holiday_files, held_days) AS TABLE
WITH
lists AS (
    SELECT
        segment,
        year(holiday_date) AS y,
        holiday_date,
        max(file_date) AS last_listed_date,
        bool_or(year(file_date) = year(holiday_date)) AS is_of_own_year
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
        (bool_or(is_of_own_year) OR max(holiday_date) - min(holiday_date) > 183) IS NOT true
            AS is_assumed,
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
        is_assumed,
        CASE WHEN NOT is_assumed THEN listed ELSE list_concat(listed, [
            make_date(y, 1, 1), easter - 2, easter + 1, make_date(y, 5, 1),
            make_date(y, 12, 25), make_date(y, 12, 26)
        ] || CASE
            WHEN y IN (2010, 2021) THEN [make_date(y, 12, 24), make_date(y, 12, 31)] ELSE []
        END) END AS closed
    FROM years
),
priced AS (
    SELECT segment, session_date AS calendar_date, has_prices FROM query_table(held_days)
)
SELECT
    segment,
    calendar_date,
    CASE
        WHEN has_prices THEN NULL
        WHEN isodow(calendar_date) > 5 THEN 'weekend'
        WHEN list_contains(closed, calendar_date) THEN 'holiday'
    END AS closed_for,
    is_assumed
FROM days
LEFT JOIN priced USING (segment, calendar_date);
