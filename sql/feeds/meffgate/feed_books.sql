-- Every MEFFGate book after each message, a row for each level. A message replaces the sides that
-- it has, and leaves the other. The answers to each request for quote form a separate book.
CREATE VIEW internal.feed_books AS
WITH
updates AS (
    SELECT
        *,
        coalesce(bids[1].quoted_at, asks[1].quoted_at, sent_at) AS quoted_at,
        rfq_id IS NOT NULL
            OR coalesce(coalesce(bids[1].trading_mode, asks[1].trading_mode) LIKE '11_', false)
            AS is_rfq
    FROM internal.in_order('meffgate_book_updates')
),
states AS (
    SELECT
        segment, session_date, contract_code, is_rfq, rfq_id, quoted_at, sequence, step, extra,
        source_file, source_line,
        last_value(internal.filled_levels(bids) IGNORE NULLS) OVER so_far AS bids,
        last_value(internal.filled_levels(asks) IGNORE NULLS) OVER so_far AS asks
    FROM updates
    WINDOW so_far AS (
        PARTITION BY segment, session_date, contract_code, is_rfq, rfq_id ORDER BY step
    )
),
levels AS (
    SELECT
        * EXCLUDE (bids, asks),
        unnest(generate_series(1, greatest(len(bids), len(asks), 1))) AS level,
        unnest(bids) AS b,
        unnest(asks) AS a
    FROM states
)
SELECT
    segment, session_date, contract_code, is_rfq, rfq_id, quoted_at, sequence, step, level,
    b.price AS bid, b.size AS bid_size, b.orders AS bid_orders, b.retail AS bid_retail,
    a.price AS ask, a.size AS ask_size, a.orders AS ask_orders, a.retail AS ask_retail,
    extra, source_file, source_line
FROM levels;
