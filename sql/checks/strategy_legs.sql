-- strategy_legs: a leg still stands, although the strategy trade that it belongs to, or may belong
-- to, was cancelled or amended.
CREATE VIEW checks.strategy_legs AS
SELECT
    segment,
    session_date,
    contract_code,
    'strategy_legs' AS check_name,
    format(
        'leg {} is still counted, but may belong to trade {}, which was cancelled or amended',
        trade_id, doubted_strategy
    ) AS detail
FROM input.undone_trades
WHERE effect IS NULL AND doubted_strategy IS NOT NULL;
