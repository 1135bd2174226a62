-- A stored table's rows on the day that a date argument names, or all of them for 'latest'.
-- If the day is known before the query runs, only its month's file is opened.
CREATE MACRO internal.one_session(name, day) AS TABLE
FROM internal.curated(name, day := internal.asked_day(day))
WHERE internal.asked_day(day) IS NULL OR session_date = internal.asked_day(day);
