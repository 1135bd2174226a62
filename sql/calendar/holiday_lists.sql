-- The holidays in each THOLIDAYS file, stored so that they are committed with internal.sessions.
CREATE TABLE internal.holiday_lists AS
SELECT DISTINCT segment, file_date, holiday_date FROM vendor.tholidays ORDER BY ALL;
