-- The stored corrections of all months.
CREATE TABLE plan.links AS
SELECT DISTINCT segment, effect, stated_type, report, target FROM internal.corrections;
