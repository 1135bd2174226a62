-- The deviation at which internal.time_value equals `target`, which must be between 0 and `low`.
-- The logarithm of the time value is concave, so Newton's method on it never overshoots when it
-- starts too low. It starts at the greatest of three lower bounds.
CREATE MACRO internal.implied_deviation(low, high, target) AS
list_reduce(
    list_resize(
        [greatest(
            sqrt(2 * pi()) * target / low,
            sqrt(-2 * pi() * ln(1 - pow(target / low, 2))),
            (ln(high) - ln(low)) / sqrt(ln(low) + ln(high) - 2 * ln(target))
        )],
        11  -- The start, and ten steps.
    ),
    lambda guess, step: list_transform(
        [internal.time_value(low, high, guess)],
        lambda reached: CASE WHEN reached > 0 THEN
            guess + (ln(target) - ln(reached)) * reached
                / (low * internal.normal_pdf(internal.d1(low, high, guess)))
        END
    )[1]
);
