-- A power contract's delivery, in a word. The rest of a week or of a month has none.
CREATE MACRO internal.delivery_period(starts, ends) AS
CASE
    WHEN ends = starts THEN 'day'
    WHEN ends - starts = 1 AND isodow(starts) = 6 THEN 'weekend'
    WHEN ends - starts IN (4, 6) AND isodow(starts) = 1 THEN 'week'
    WHEN day(starts) = 1 AND ends = last_day(ends) THEN
        CASE date_diff('month', starts, ends) + 1
            WHEN 1 THEN 'month' WHEN 3 THEN 'quarter' WHEN 6 THEN 'season' WHEN 12 THEN 'year'
        END
END;
