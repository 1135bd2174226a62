-- A contract's book at an instant, including changes at exactly that instant. An instant
-- without a time zone is Madrid time. Nothing is carried over from the day before.
--
-- As in order_book: level, bid_orders, bid_size, bid, ask, ask_size, ask_orders, quoted_at
CREATE MACRO book_at(contract, instant) AS TABLE
WITH latest AS (
    FROM internal.book_updates
    WHERE contract_code = contract
        AND session_date = timezone('Europe/Madrid', internal.instant(instant))::DATE
        AND quoted_at <= internal.instant(instant)
    QUALIFY row_number() OVER (
        PARTITION BY segment, first_level ORDER BY quoted_at DESC, sequence DESC, source_line DESC
    ) = 1
)
SELECT level, bid_orders, bid_size, bid, ask, ask_size, ask_orders, quoted_at
FROM (SELECT quoted_at, unnest(levels, recursive := true) FROM latest)
WHERE bid IS NOT NULL OR ask IS NOT NULL
ORDER BY level;
