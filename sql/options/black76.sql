-- The Black-76 price of a European option, in the unit of forward and strike. put_call is 'put' or
-- 'call'. Volatility and rate are in percent a year, and the rate is continuously compounded. With
-- no time or no volatility it is the discounted intrinsic value. Null if an argument is invalid.
CREATE MACRO black76(put_call, forward, strike, years, volatility, rate := 0) AS
list_transform(
    internal.black76_inputs(put_call, volatility, forward, strike, years, rate),
    lambda o: o['discount'] * (
        o['intrinsic']
        -- Without time or volatility the time value is null, which greatest ignores.
        + greatest(internal.time_value(o['low'], o['high'], o['given'] / 100 * o['root_years']), 0)
    )
)[1];
