-- Every trade in the feed, listed once even if a snapshot repeats it. Countertrades (X) and
-- amendments (W) are rows too, and the trades that they undo are still listed.
--
-- trade_type: MEFF's letter for the kind of trade, from its FIX type and subtype.
-- trade_date: Day of execution in Madrid. Before the session if it was deferred.
-- As in meffgate_trades: all
CREATE VIEW meffgate.trades AS
WITH reports AS (
    SELECT
        * REPLACE (file_date AS session_date),
        internal.trade_type(fix_trade_type, fix_trade_subtype) AS trade_type,
        least(timezone('Europe/Madrid', executed_at)::DATE, file_date) AS trade_date
    FROM internal.data_files('meffgate_trades')
)
FROM reports
QUALIFY row_number() OVER (
    PARTITION BY
        segment, session_date, contract_code, trade_id, trade_date, price, quantity,
        CASE WHEN trade_type IN ('X', 'W') THEN trade_type END
    ORDER BY executed_at IS NULL, fix_trade_type IS NULL, sent_at, source_line
) = 1;
