-- The days for which the lake has a file. An analyst's view takes its days from here and not from
-- ops/, because this table is committed together with the rows of those days.
CREATE TABLE internal.sessions AS
SELECT days.*, previous_trading_day
FROM input.days
LEFT JOIN input.sessions USING (segment, session_date)
ORDER BY session_date;
