-- The trades and corrections of every source in one shape. A trade is here once for each source.
CREATE VIEW build.source_reports AS
WITH feed AS (
    SELECT * REPLACE (
        CASE WHEN table_name = 'tick_h' THEN '24' ELSE fix_trade_type END AS fix_trade_type
    )
    FROM internal.vendor_feed_trades
)
SELECT
    table_name AS source, segment, file_date, trade_id, contract_code, trade_date,
    coalesce(registered_at, executed_at) AS executed_at, price, quantity,
    coalesce(trade_type, internal.trade_type(fix_trade_type, fix_trade_subtype)) AS trade_type,
    related_trade_id, transparency_flags, source_file, source_line, sequence,
    fix_trade_type = '1' OR market_mechanism IN ('1', '6') AS is_off_book,
    NULL::VARCHAR AS stated_type
FROM internal.vendor_day_of_trades
WHERE NOT internal.gives_feed_trades(table_name)
UNION ALL
SELECT
    'feed', segment, file_date, trade_id, contract_code,
    trade_date,
    -- TICK_H has no time of execution. The message's will do, but not for another day's trade.
    coalesce(executed_at, CASE WHEN coalesce(trade_date = file_date, true) THEN sent_at END),
    price, quantity,
    internal.trade_type(fix_trade_type, fix_trade_subtype),
    related_trade_id, transparency_flags, source_file, source_line, sequence,
    fix_trade_type = '1' OR market_mechanism IN ('1', '6'),
    -- The feed says what kind of trade a correction undoes.
    internal.trade_type(related_trade_type, related_trade_type)
FROM feed
-- A row without a trade number restates the last price. One that repeats another is a replay.
WHERE trade_id IS NOT NULL
QUALIFY row_number() OVER (
    PARTITION BY
        segment, file_date, contract_code, trade_id, coalesce(trade_date, file_date),
        fix_trade_type, fix_trade_subtype,
        CASE WHEN fix_trade_type IS DISTINCT FROM '24' THEN executed_at END
    ORDER BY executed_at IS NULL, sequence DESC, source_line DESC
) = 1;
