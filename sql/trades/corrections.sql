-- What ties the month's trade reports to other reports or to earlier days. `effect` says what a row
-- is: a correction and its target, a deferred trade, or a leg of a corrected strategy trade.
CREATE TABLE internal.corrections AS
SELECT *, input.month() AS found_in
FROM (
    SELECT * EXCLUDE (quantity, target_quantity) FROM build.matched_reports
    UNION ALL BY NAME FROM build.corrected_legs
)
ORDER BY ALL;
