-- A contract's book at an instant, including changes at exactly that instant. An instant
-- without a time zone is Madrid time. Nothing is carried over from the day before.
--
-- As in order_book: level, bid_orders, bid_size, bid, ask, ask_size, ask_orders, quoted_at
CREATE MACRO book_at(contract, instant) AS TABLE
WITH
updates AS NOT MATERIALIZED (
    FROM internal.book_updates
    WHERE contract_code = contract
        AND session_date = timezone('Europe/Madrid', internal.instant(instant))::DATE
        AND quoted_at <= internal.instant(instant)
),
latest AS MATERIALIZED (
    FROM updates
    QUALIFY row_number() OVER (
        PARTITION BY segment, first_level ORDER BY quoted_at DESC, sequence DESC, source_line DESC
    ) = 1
),
-- TICK_M2 may send no row when its levels empty. So a level beyond the fifth stands only while
-- that side has had a fifth level, at a better price, ever since.
since AS (
    SELECT segment, levels[-1] AS fifth FROM latest WHERE first_level = 1
    UNION ALL
    SELECT segment, updates.levels[-1]
    FROM updates
    JOIN latest AS deep USING (segment)
    WHERE updates.first_level = 1 AND deep.first_level = 6 AND updates.quoted_at > deep.quoted_at
),
fifth_levels AS (
    SELECT
        segment,
        CASE WHEN count(fifth.bid) = count(*) THEN min(fifth.bid) END AS worst_bid,
        CASE WHEN count(fifth.ask) = count(*) THEN max(fifth.ask) END AS worst_ask
    FROM since
    GROUP BY segment
),
sides AS (
    SELECT
        *,
        level <= 5 OR fifth_levels.segment IS NULL AS is_as_sent,
        is_as_sent OR bid < worst_bid AS has_bid,
        is_as_sent OR ask > worst_ask AS has_ask
    FROM (SELECT segment, quoted_at, unnest(levels, recursive := true) FROM latest)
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
