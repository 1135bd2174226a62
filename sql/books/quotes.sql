-- Every change of the best bid and ask: from TICK_SM or, on a day without it, from TICK_MP, where
-- a change deeper in the book repeats the quote.
--
-- As in order_book: segment, session_date, contract_code, quoted_at, sequence
-- As in order_book: bid, bid_size, bid_orders, ask, ask_size, ask_orders
-- As in vendor: source_line
CREATE VIEW quotes AS
WITH updates AS (
    SELECT
        segment, session_date, contract_code, sent_at, sequence, source_line,
        internal.level(1, bid_1, bid_size_1, bid_orders_1, ask_1, ask_size_1, ask_orders_1) AS best
    FROM vendor.tick_sm
    UNION ALL
    SELECT
        segment, session_date, contract_code, sent_at, sequence, source_line,
        internal.level(1, bid_1, bid_size_1, bid_orders_1, ask_1, ask_size_1, ask_orders_1)
    FROM vendor.tick_mp
    ANTI JOIN internal.days_of('tick_sm') USING (segment, session_date)
)
SELECT
    segment, session_date, contract_code, sent_at AS quoted_at, sequence, best.* EXCLUDE (level),
    source_line
FROM updates;
