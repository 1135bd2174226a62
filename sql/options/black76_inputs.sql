-- The arguments of black76 and black76_volatility as doubles, in a list of one element, or of none
-- if any is invalid. `given` is the volatility or the price. A macro is expanded as text, so they
-- work on this list with a lambda, which evaluates each argument once.
CREATE MACRO internal.black76_inputs(put_call, given, forward, strike, years, rate) AS
list_transform(
    list_filter(
        [{
            'sign': CASE lower(put_call::VARCHAR) WHEN 'call' THEN 1 WHEN 'put' THEN -1 END,
            'given': try_cast(given AS DOUBLE),
            'forward': try_cast(forward AS DOUBLE),
            'strike': try_cast(strike AS DOUBLE),
            'years': try_cast(years AS DOUBLE),
            'rate': try_cast(rate AS DOUBLE)
        }],
        lambda a: a['forward'] > 0 AND a['strike'] > 0 AND a['given'] >= 0 AND a['years'] >= 0
            AND a['sign'] IS NOT NULL
            -- This also refuses infinity and NaN.
            AND a['given'] + a['forward'] + a['strike'] + a['years'] < 1e100
            AND abs(a['rate'] / 100 * a['years']) < 100
    ),
    lambda a: {
        'given': a['given'],
        'low': least(a['forward'], a['strike']),
        'high': greatest(a['forward'], a['strike']),
        'intrinsic': greatest(a['sign'] * (a['forward'] - a['strike']), 0),
        'root_years': sqrt(a['years']),
        'discount': exp(-a['rate'] / 100 * a['years'])
    }
);
