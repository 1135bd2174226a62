-- A month's hours of delivery. Peak is 12 on each Monday to Friday, holidays included. Base follows
-- Madrid's clock, which changes in March and October. Gas is sold by the day, so all days count alike.
CREATE MACRO internal.month_hours(first_day, load_type, is_by_day) AS
CASE
    -- The first 28 days have 20 weekdays.
    WHEN load_type = 'peak' THEN 12 * (
        20
        + (day(last_day(first_day)) > 28 AND isodow(first_day + 28) < 6)::INTEGER
        + (day(last_day(first_day)) > 29 AND isodow(first_day + 29) < 6)::INTEGER
        + (day(last_day(first_day)) > 30 AND isodow(first_day + 30) < 6)::INTEGER
    )
    WHEN is_by_day THEN 24 * day(last_day(first_day))
    ELSE 24 * day(last_day(first_day)) + CASE month(first_day) WHEN 3 THEN -1 WHEN 10 THEN 1 ELSE 0 END
END;
