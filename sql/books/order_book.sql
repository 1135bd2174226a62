-- Every change of every book, a row for each level from 1 to 10 that has an order. Levels 1 to 5
-- and 6 to 10 change separately, and a change that leaves no order has one row, of level 1 or 6,
-- with no bid and no ask. book_at gives a whole book.
--
-- quoted_at: When the change was sent.
-- level: 1 for the best prices, then outwards.
-- bid: Buy price; null if that side is empty.
-- bid_size: Contracts wanted at it.
-- bid_orders: Orders at it.
-- ask: Sell price; null if that side is empty.
-- ask_size: Contracts offered at it.
-- ask_orders: Orders at it.
-- As in contracts: segment, session_date, contract_code
-- As in vendor: sequence
CREATE VIEW order_book AS
FROM (
    SELECT
        segment, session_date, contract_code, quoted_at, sequence, unnest(levels, recursive := true)
    FROM internal.book_updates
)
WHERE bid IS NOT NULL OR ask IS NOT NULL OR level IN (1, 6);
