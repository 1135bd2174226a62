-- unmatched_correction: the trade that a countertrade or amendment undoes is not in this month or
-- the one before.
CREATE VIEW checks.unmatched_correction AS
SELECT
    segment,
    session_date,
    contract_code,
    'unmatched_correction' AS check_name,
    format('the trade that {} undoes was not found, and may still be counted', trade_id) AS detail
FROM input.corrections
WHERE is_unmatched;
