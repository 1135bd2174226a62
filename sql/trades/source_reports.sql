-- The trades and corrections of every source in one shape. A trade is here once for each source.
-- `given_type` is MEFF's letter. `trade_type` is what the report does, so a flag can make it X or W.
CREATE VIEW build.source_reports AS
WITH
coded AS NOT MATERIALIZED (
    SELECT
        *,
        coalesce(contains(upper(transparency_flags), 'CANC'), false) AS cancels,
        coalesce(contains(upper(transparency_flags), 'AMND'), false) AND NOT cancels AS amends,
        internal.trade_type(
            CASE WHEN table_name = 'tick_h' THEN '24' ELSE fix_trade_type END, fix_trade_subtype
        ) AS fix_letter
    FROM internal.vendor_trades
),
typed AS NOT MATERIALIZED (
    SELECT
        table_name, segment, file_date, trade_id, contract_code, isin, trade_date,
        coalesce(registered_at, executed_at) AS executed_at, price, quantity,
        coalesce(trade_type, CASE WHEN fix_letter = 'X' AND amends THEN 'W' ELSE fix_letter END)
            AS given_type,
        CASE
            WHEN given_type IN ('X', 'Y') THEN given_type
            WHEN cancels THEN 'X'
            WHEN amends THEN 'W'
            ELSE given_type
        END AS action,
        related_trade_id, transparency_flags, report_type, source_file, source_line, sequence,
        sent_at, coalesce(published_at, sent_at) AS published_at,
        fix_trade_type = '1' OR market_mechanism IN ('1', '6') AS is_off_book,
        -- The feed says what kind of trade a correction undoes.
        internal.trade_type(related_trade_type, related_trade_type) AS stated_type
    FROM coded
),
feed AS (
    SELECT * REPLACE (
        coalesce(trade_id, CASE WHEN corrects THEN related_trade_id END) AS trade_id,
        -- TICK_H has no time of execution. An amendment gets that of its trade, once it is matched.
        coalesce(
            executed_at,
            CASE WHEN coalesce(trade_date = file_date, true) AND action IS DISTINCT FROM 'W'
                THEN sent_at
            END
        ) AS executed_at
    )
    FROM (SELECT *, action IN ('X', 'W') IS TRUE AS corrects FROM typed) AS message
    -- A trade without a number restates the last price. A row that repeats another is a replay.
    WHERE internal.gives_feed_trades(table_name)
        AND (
            trade_id IS NOT NULL
            OR (corrects AND (related_trade_id IS NOT NULL OR quantity IS NOT NULL))
        )
    QUALIFY row_number() OVER (
        PARTITION BY
            segment, file_date, contract_code, message.trade_id, coalesce(trade_date, file_date),
            action,
            CASE WHEN NOT corrects THEN (message.executed_at, transparency_flags, report_type) END,
            CASE WHEN corrects AND coalesce(message.trade_id = related_trade_id, true)
                THEN (related_trade_id, price, quantity)
            END
        ORDER BY message.executed_at IS NULL, sequence DESC, source_line DESC, table_name
    ) = 1
)
SELECT * EXCLUDE (table_name, sent_at, action, corrects), action AS trade_type
FROM (
    SELECT table_name AS source, * FROM typed WHERE NOT internal.gives_feed_trades(table_name)
    UNION ALL BY NAME
    SELECT 'feed' AS source, * FROM feed
);
