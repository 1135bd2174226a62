-- unmatched_correction: the trade that a countertrade or amendment undoes was not found, or the
-- aggregate that a trade's full publication replaces.
CREATE VIEW checks.unmatched_correction AS
SELECT
    segment,
    session_date,
    contract_code,
    'unmatched_correction' AS check_name,
    format('the trade that {} undoes was not found, and may still be counted', name)
        AS detail
FROM (SELECT *, coalesce(trade_id, 'line ' || source_line) AS name FROM input.corrections)
WHERE is_unmatched;
