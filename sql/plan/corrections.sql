-- The corrections published in each month.
CREATE VIEW plan.corrections AS
SELECT plan.month_of(session_date) AS month, *
FROM internal.corrections;
