-- absurd_quantity: a trade that stands is for more than a million contracts.
CREATE VIEW checks.absurd_quantity AS
SELECT
    segment,
    session_date,
    contract_code,
    'absurd_quantity' AS check_name,
    format('trade {} is for {} contracts', trade_id, quantity) AS detail
FROM all_trades
WHERE quantity > 1000000 AND status = 'stands';
