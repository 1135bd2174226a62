-- The first day of a day's month.
CREATE MACRO plan.month_of(day) AS date_trunc('month', day)::DATE;
