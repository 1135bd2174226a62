-- An instant from text or a timestamp. With no time zone of its own, it is Madrid time.
CREATE MACRO internal.instant(given) AS
CASE
    WHEN regexp_matches(given::VARCHAR, ':[0-9.]+ ?[-+A-Za-z]') THEN given::VARCHAR::TIMESTAMPTZ
    ELSE timezone('Europe/Madrid', given::VARCHAR::TIMESTAMP)
END;
