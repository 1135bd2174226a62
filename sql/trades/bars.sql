-- A contract's net trades in bars of an interval such as '5 minutes' or '1 day', counted from
-- midnight in Madrid. Only trades that set a price count, in the volume too, so crosses and legs
-- are normally left out. A bar with no trade has no row. Give date := for one day's executions.
-- DuckDB reads '1M' as one minute: write '1 month'.
--
-- start_at: The instant at which the bar starts. It is included; the bar's end is not.
-- madrid_time: That instant on Madrid's clock, whatever the connection's time zone.
-- open: Price of the bar's first trade.
-- high: Its highest price.
-- low: Its lowest price.
-- close: Price of its last trade.
-- volume: Contracts in the bar's trades. daily_prices also counts those traded off the book.
-- vwap: Average price weighted by quantity, to six decimals.
-- trade_count: Trades in the bar.
CREATE MACRO bars(contract, "interval", date := NULL) AS TABLE
WITH
timed AS (
    SELECT
        *,
        timezone('Europe/Madrid', executed_at) AS clock,
        timezone('Europe/Madrid', clock::DATE::TIMESTAMP) AS midnight,
        (epoch("interval"::INTERVAL) * 1000000)::BIGINT AS width
    FROM internal.executed_on(contract, date)
    WHERE sets_price IS NOT false
        AND price IS NOT NULL
        AND executed_at IS NOT NULL
),
bucketed AS (
    SELECT
        *,
        CASE
            WHEN width <= 0 THEN error('the interval must be longer than zero')
            -- In elapsed time, so that the hour which autumn repeats gets bars of its own.
            WHEN width < 86400000000 THEN midnight
                + to_microseconds((epoch_us(executed_at) - epoch_us(midnight)) // width * width)
            ELSE timezone('Europe/Madrid', time_bucket("interval"::INTERVAL, clock))
        END AS start_at
    FROM timed
)
SELECT
    start_at,
    timezone('Europe/Madrid', start_at) AS madrid_time,
    arg_min(price, (executed_at, place)) AS open,
    max(price) AS high,
    min(price) AS low,
    arg_max(price, (executed_at, place)) AS close,
    sum(quantity)::BIGINT AS volume,
    (sum(price * quantity) / nullif(sum(quantity), 0))::DECIMAL(18, 6) AS vwap,
    count(*) AS trade_count
FROM bucketed
GROUP BY start_at
ORDER BY start_at;
