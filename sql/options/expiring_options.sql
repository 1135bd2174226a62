-- The options on their last day, when a file's volume may include the positions that expired.
CREATE VIEW build.expiring_options AS
SELECT session_date, contract_code, true AS is_expiring
FROM contracts
WHERE maturity_date = session_date AND product_type = 'option';
