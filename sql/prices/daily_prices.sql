-- One row per segment, session and contract. Each column comes from the first of PVBBO, PV,
-- TCONTRSTAT, CCONTRSTAT and the history files that has a value for it.
-- A zero that stands for none is null.
--
-- session_date: The trading day.
-- As in vendor: segment, contract_code, open, high, low, last, close, previous_close, average_price
-- As in vendor: volume, turnover, trade_count, implied_volatility, delta, bid, ask, bid_size
-- As in vendor: ask_size, open_interest, forward_price
CREATE TABLE daily_prices AS
WITH merged AS (
    SELECT
        segment,
        file_date AS session_date,
        contract_code,
        arg_min(
            COLUMNS([
                'open', 'high', 'low', 'last', 'close', 'previous_close', 'average_price', 'volume',
                'turnover', 'trade_count', 'implied_volatility', 'delta', 'bid', 'ask', 'bid_size',
                'ask_size', 'open_interest', 'forward_price'
            ]),
            priority
        )
    FROM build.price_reports
    WHERE file_date >= input.month()
    GROUP BY segment, file_date, contract_code
)
-- The quantity may come from another file than the price.
SELECT
    segment,
    session_date,
    contract_code,
    internal.real_price(open, volume) AS open,
    internal.real_price(high, volume) AS high,
    internal.real_price(low, volume) AS low,
    internal.real_price(last, volume) AS last,
    close,
    previous_close,
    internal.real_price(average_price, volume) AS average_price,
    volume,
    turnover,
    trade_count,
    implied_volatility,
    delta,
    internal.real_price(bid, bid_size) AS bid,
    internal.real_price(ask, ask_size) AS ask,
    bid_size,
    ask_size,
    open_interest,
    forward_price
FROM merged
ORDER BY contract_code, session_date;
