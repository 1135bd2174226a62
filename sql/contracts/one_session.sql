-- A stored table's rows in the session that the table named by `sessions` holds. If that session is
-- known before the query runs, `day` gives it too, and only its month's file is opened.
CREATE MACRO internal.one_session(name, sessions, day) AS TABLE
FROM internal.curated(name, day := internal.asked_day(day))
WHERE session_date = (SELECT max(session_date) FROM query_table(sessions))
    AND (internal.asked_day(day) IS NULL OR session_date = internal.asked_day(day));
