-- The whole order book after each message, a row for each level. A side that the message left out
-- is unchanged. An empty side is null, and an empty book is one row of nulls. A price of 0 with a
-- size may stand for market orders.
--
-- quoted_at: When the book changed or, if the message does not say, when it was sent.
-- step: Rises with each of the contract's messages of the day. Sort by it.
-- bid_retail: Y if a retail client's order is among the bids.
-- ask_retail: Y if one is among the asks.
-- As in order_book: level, bid, bid_size, bid_orders, ask, ask_size, ask_orders
-- As in meffgate_book_updates: segment, session_date, contract_code, sequence, extra
-- As in meffgate_book_updates: source_file, source_line
CREATE VIEW meffgate.book AS
SELECT * EXCLUDE (is_rfq, rfq_id)
FROM internal.feed_books
WHERE NOT is_rfq;
