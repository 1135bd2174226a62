-- What Black-76 adds to the intrinsic value, before discounting. It is the same for a call and a
-- put, and equals the price of a call on the lower of forward and strike, struck at the higher.
CREATE MACRO internal.time_value(low, high, deviation) AS
low * internal.normal_cdf(internal.d1(low, high, deviation))
    - high * internal.normal_cdf(internal.d1(low, high, deviation) - deviation);
