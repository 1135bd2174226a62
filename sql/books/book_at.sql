-- A contract's book at an instant, including changes at exactly that instant. An instant
-- without a time zone is Madrid time. Nothing is carried over from the day before.
--
-- As in order_book: level, bid_orders, bid_size, bid, ask, ask_size, ask_orders, quoted_at
CREATE MACRO book_at(contract, instant) AS TABLE
WITH
updates AS (
    SELECT
        *,
        row_number() OVER (
            PARTITION BY segment, first_level
            ORDER BY quoted_at DESC, sequence DESC, source_line DESC
        ) = 1 AS is_latest,
        max(quoted_at) FILTER (first_level = 6) OVER (PARTITION BY segment) AS deep_at
    FROM internal.book_updates
    WHERE contract_code = contract
        AND session_date = timezone('Europe/Madrid', internal.instant(instant))::DATE
        AND quoted_at <= internal.instant(instant)
),
-- TICK_M2 may send no row when its levels empty. So a level beyond the fifth stands only while
-- that side has had a fifth level, at a better price, ever since.
fifth_levels AS (
    SELECT
        segment,
        CASE WHEN count(levels[-1].bid) = count(*) THEN min(levels[-1].bid) END AS worst_bid,
        CASE WHEN count(levels[-1].ask) = count(*) THEN max(levels[-1].ask) END AS worst_ask
    FROM updates
    WHERE first_level = 1 AND (is_latest OR quoted_at > deep_at)
    GROUP BY segment
),
sides AS (
    SELECT
        *,
        level <= 5 OR fifth_levels.segment IS NULL AS is_as_sent,
        is_as_sent OR bid < worst_bid AS has_bid,
        is_as_sent OR ask > worst_ask AS has_ask
    FROM (SELECT segment, quoted_at, unnest(levels, recursive := true) FROM updates WHERE is_latest)
    LEFT JOIN fifth_levels USING (segment)
),
standing AS (
    SELECT
        level,
        CASE WHEN has_bid THEN bid_orders END AS bid_orders,
        CASE WHEN has_bid THEN bid_size END AS bid_size,
        CASE WHEN has_bid THEN bid END AS bid,
        CASE WHEN has_ask THEN ask END AS ask,
        CASE WHEN has_ask THEN ask_size END AS ask_size,
        CASE WHEN has_ask THEN ask_orders END AS ask_orders,
        quoted_at
    FROM sides
)
FROM standing
WHERE bid IS NOT NULL OR ask IS NOT NULL
ORDER BY level;
