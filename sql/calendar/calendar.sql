-- The calendar as data/ and ops/ have it, for ops.coverage. An analyst's view uses the stored tables
-- instead, as trading_calendar does.
CREATE VIEW internal.calendar AS
FROM internal.calendar_from('vendor.tholidays', 'internal.priced_days');
