-- Each change of a book, with its levels. From TICK_SM on a day without TICK_MP.
CREATE VIEW internal.book_updates AS
SELECT
    segment, session_date, contract_code, sent_at AS quoted_at, sequence, source_line,
    1 AS first_level,
    [
        internal.level(1, bid_1, bid_size_1, bid_orders_1, ask_1, ask_size_1, ask_orders_1),
        internal.level(2, bid_2, bid_size_2, bid_orders_2, ask_2, ask_size_2, ask_orders_2),
        internal.level(3, bid_3, bid_size_3, bid_orders_3, ask_3, ask_size_3, ask_orders_3),
        internal.level(4, bid_4, bid_size_4, bid_orders_4, ask_4, ask_size_4, ask_orders_4),
        internal.level(5, bid_5, bid_size_5, bid_orders_5, ask_5, ask_size_5, ask_orders_5)
    ] AS levels
FROM vendor.tick_mp
UNION ALL
SELECT
    segment, session_date, contract_code, sent_at AS quoted_at, sequence, source_line,
    6 AS first_level,
    [
        internal.level(6, bid_6, bid_size_6, bid_orders_6, ask_6, ask_size_6, ask_orders_6),
        internal.level(7, bid_7, bid_size_7, bid_orders_7, ask_7, ask_size_7, ask_orders_7),
        internal.level(8, bid_8, bid_size_8, bid_orders_8, ask_8, ask_size_8, ask_orders_8),
        internal.level(9, bid_9, bid_size_9, bid_orders_9, ask_9, ask_size_9, ask_orders_9),
        internal.level(10, bid_10, bid_size_10, bid_orders_10, ask_10, ask_size_10, ask_orders_10)
    ] AS levels
FROM vendor.tick_m2
UNION ALL
SELECT
    segment, session_date, contract_code, sent_at AS quoted_at, sequence, source_line,
    1 AS first_level,
    [
        internal.level(1, bid_1, bid_size_1, bid_orders_1, ask_1, ask_size_1, ask_orders_1)
    ] AS levels
FROM vendor.tick_sm
ANTI JOIN internal.days_of('tick_mp') USING (segment, session_date);
