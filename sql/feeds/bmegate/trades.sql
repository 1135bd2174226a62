-- Every trade of the three kinds of trade message, once, though several feeds may carry it.
-- Countertrades (X) and amendments (W) are rows too, and what they undo is still here.
--
-- contract_code: The contract, by the day's security list. Null if unlisted.
-- related_trade_id: The trade that a countertrade or amendment undoes; in a leg, its strategy's.
-- security_code: The day's number for the contract.
-- As in meffgate_trades: segment, session_date, sequence, source_file, source_line
-- As in vendor: trade_id, executed_at, price, quantity, amount, trade_type, trade_date
CREATE VIEW bmegate.trades AS
WITH reports AS (
    SELECT
        segment,
        session_date,
        trade_id,
        contract_code,
        coalesce(executed_at, transaction_at) AS executed_at,
        price,
        quantity,
        amount,
        trade_type,
        coalesce(trade_date, session_date) AS trade_date,
        coalesce(amended_trade_id, strategy_trade_id) AS related_trade_id,
        security_code,
        sequence,
        source_file,
        source_line
    FROM (
        FROM bmegate.trade_market_post_transparency_information_top_of_book
        UNION ALL BY NAME FROM bmegate.trade_market_post_transparency_information_full_depth
        UNION ALL BY NAME FROM bmegate.trade_trade_amendment_or_cancellation
    )
)
FROM reports
QUALIFY row_number() OVER (
    PARTITION BY
        segment, session_date, security_code, contract_code, trade_id, trade_date, trade_type,
        price, quantity
    ORDER BY source_file, source_line, sequence
) = 1;
