-- The trades and corrections of every source in one shape. A trade is here once for each source.
CREATE VIEW build.source_reports AS
WITH feed AS (
    FROM vendor.tick_a
    UNION ALL BY NAME FROM vendor.tick_ae
    UNION ALL BY NAME SELECT * REPLACE ('24' AS fix_trade_type) FROM vendor.tick_h
)
SELECT
    'tgentrades' AS source, segment, file_date, trade_id, contract_code, trade_date,
    executed_at, price, quantity, trade_type, related_trade_id, transparency_flags,
    source_file, source_line, market_mechanism IN ('1', '6') AS is_off_book,
    NULL::VARCHAR AS stated_type
FROM vendor.tgentrades
UNION ALL
SELECT
    'ticks', segment, file_date, trade_id, contract_code, trade_date,
    coalesce(registered_at, executed_at), price, quantity,
    internal.trade_type(fix_trade_type, fix_trade_subtype),
    related_trade_id, transparency_flags, source_file, source_line,
    fix_trade_type = '1', NULL
FROM vendor.ticks
UNION ALL
SELECT
    'feed', segment, file_date, trade_id, contract_code,
    trade_date,
    -- TICK_H has no time of execution. The message's will do, but not for another day's trade.
    coalesce(executed_at, CASE WHEN coalesce(trade_date = file_date, true) THEN sent_at END),
    price, quantity,
    internal.trade_type(fix_trade_type, fix_trade_subtype),
    related_trade_id, transparency_flags, source_file, source_line,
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
