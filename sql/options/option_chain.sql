-- One session's options on an underlying asset (its code or its name), a row for each maturity and
-- strike, with the call and the put side by side. Options on other terms get rows of their own.
-- Without a date, it is the latest session that has a price of one of those options.
--
-- call_code: The call's contract code.
-- call_close: Its closing price.
-- call_bid: Its closing bid.
-- call_ask: Its closing ask.
-- call_volatility: Its implied volatility, as MEFF gives it.
-- call_delta: Its delta.
-- call_volume: Its contracts traded.
-- call_open_interest: Its contracts open.
-- put_code: The put's contract code.
-- put_close: Its closing price.
-- put_bid: Its closing bid.
-- put_ask: Its closing ask.
-- put_volatility: Its implied volatility, as MEFF gives it.
-- put_delta: Its delta.
-- put_volume: Its contracts traded.
-- put_open_interest: Its contracts open.
-- As in contracts: maturity_date, strike, exercise_style, multiplier, settlement_method
-- As in contracts: is_flexible, expiry_cycle
-- As in option_prices: underlying_price, forward, days_to_maturity
CREATE MACRO option_chain(asset, date := 'latest') AS TABLE
WITH options AS (
    SELECT
        *,
        -- Should two contracts have the very same terms, each gets a row.
        row_number() OVER (
            PARTITION BY
                segment, underlying, maturity_date, strike, exercise_style, multiplier,
                settlement_method, is_flexible, put_call
            ORDER BY contract_code
        ) AS twin
    FROM internal.contracts_on(asset, date, 'option')
    WHERE put_call IS NOT NULL
        AND (coalesce(maturity_date >= session_date, true) OR close IS NOT NULL)
)
SELECT
    maturity_date,
    strike,
    any_value(contract_code) FILTER (put_call = 'call') AS call_code,
    any_value(close) FILTER (put_call = 'call') AS call_close,
    any_value(bid) FILTER (put_call = 'call') AS call_bid,
    any_value(ask) FILTER (put_call = 'call') AS call_ask,
    any_value(implied_volatility) FILTER (put_call = 'call') AS call_volatility,
    any_value(delta) FILTER (put_call = 'call') AS call_delta,
    any_value(volume) FILTER (put_call = 'call') AS call_volume,
    any_value(open_interest) FILTER (put_call = 'call') AS call_open_interest,
    any_value(contract_code) FILTER (put_call = 'put') AS put_code,
    any_value(close) FILTER (put_call = 'put') AS put_close,
    any_value(bid) FILTER (put_call = 'put') AS put_bid,
    any_value(ask) FILTER (put_call = 'put') AS put_ask,
    any_value(implied_volatility) FILTER (put_call = 'put') AS put_volatility,
    any_value(delta) FILTER (put_call = 'put') AS put_delta,
    any_value(volume) FILTER (put_call = 'put') AS put_volume,
    any_value(open_interest) FILTER (put_call = 'put') AS put_open_interest,
    exercise_style,
    multiplier,
    settlement_method,
    is_flexible,
    min(expiry_cycle) AS expiry_cycle,
    any_value(underlying_price) AS underlying_price,
    any_value(forward) AS forward,
    any_value(maturity_date - session_date) AS days_to_maturity
FROM options
GROUP BY
    segment, underlying, maturity_date, strike, exercise_style, multiplier, settlement_method,
    is_flexible, twin
ORDER BY maturity_date, strike, is_flexible, exercise_style, multiplier, settlement_method, twin;
