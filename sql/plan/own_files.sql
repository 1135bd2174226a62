-- Each month's own files.
CREATE VIEW plan.own_files AS
SELECT plan.month_of(file_date) AS month, * FROM plan.live_files;
