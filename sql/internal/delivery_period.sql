-- The length of a power contract's delivery, in a word.
CREATE MACRO internal.delivery_period(first_day, last_day) AS
CASE
    WHEN last_day - first_day = 0 THEN 'day'
    WHEN last_day - first_day = 1 THEN 'weekend'
    WHEN last_day - first_day IN (4, 6) THEN 'week'
    WHEN last_day - first_day BETWEEN 27 AND 30 THEN 'month'
    WHEN last_day - first_day BETWEEN 89 AND 91 THEN 'quarter'
    WHEN last_day - first_day BETWEEN 180 AND 183 THEN 'season'
    WHEN last_day - first_day BETWEEN 364 AND 365 THEN 'year'
END;
