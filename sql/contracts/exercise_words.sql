-- The exercise style, from MEFF's letter or digit.
CREATE MACRO internal.exercise_words(code) AS
CASE WHEN code IN ('A', '1') THEN 'american' WHEN code IN ('E', '0') THEN 'european' END;
