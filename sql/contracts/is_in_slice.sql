-- A large month's contracts are merged a few sessions at a time, to save memory. Every source of
-- build.merged_definitions must keep to the sessions of the current slice.
CREATE MACRO build.is_in_slice(session_date) AS
day(session_date) % getvariable('slices') = getvariable('slice');
