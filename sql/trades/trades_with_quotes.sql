-- A contract's net trades executed on one day, each with the last quote strictly before it.
--
-- As in all_trades: trade_id, executed_at, price, quantity, trade_type, is_leg
-- As in quotes: bid, ask, bid_size, ask_size, quoted_at
CREATE MACRO trades_with_quotes(contract, date) AS TABLE
WITH
traded AS (FROM internal.executed_on(contract, date) WHERE date IS NOT NULL),
quoted AS (
    FROM quotes
    WHERE contract_code = contract AND session_date = date::DATE AND quoted_at IS NOT NULL
    QUALIFY row_number() OVER (
        PARTITION BY segment, quoted_at ORDER BY sequence DESC, source_line DESC
    ) = 1
)
SELECT
    trade_id, executed_at, price, quantity, trade_type, is_leg,
    bid, ask, bid_size, ask_size, quoted_at
FROM traded
ASOF LEFT JOIN quoted ON traded.segment = quoted.segment AND executed_at > quoted_at
ORDER BY executed_at, place;
