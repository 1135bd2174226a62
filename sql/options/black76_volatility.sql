-- The volatility, in percent a year, at which black76 gives this price. Null where there is none:
-- with no time left, for a price at or below the discounted intrinsic value, for a price at or above
-- the discounted forward (call) or strike (put), and if an argument is invalid.
CREATE MACRO black76_volatility(put_call, price, forward, strike, years, rate := 0) AS
list_transform(
    internal.black76_inputs(put_call, price, forward, strike, years, rate),
    lambda o: list_transform(
        [o['given'] / o['discount'] - o['intrinsic']],
        lambda premium: CASE
            -- The margins keep a rounding error from passing for time value: 4.3 - 4 is not 0.3.
            WHEN o['root_years'] > 0
                AND premium > 1e-14 * o['high'] * sign(o['intrinsic'])
                AND premium < o['low'] - 1e-13 * (o['low'] + o['intrinsic'])
            THEN 100 * internal.implied_deviation(o['low'], o['high'], premium) / o['root_years']
        END
    )[1]
)[1];
