-- The standard normal distribution, which DuckDB lacks. Hart's rational approximation, and beyond
-- seven deviations a continued fraction. The lambda makes DuckDB evaluate the argument only once.
CREATE MACRO internal.normal_cdf(deviations) AS
list_transform([deviations], lambda signed: list_transform([abs(signed)], lambda z: abs(
    (signed > 0)::INT - exp(-z * z / 2) * CASE
        WHEN z < 7.07106781186547e0 THEN
            ((((((3.52624965998911e-2 * z + 0.700383064443688e0) * z + 6.37396220353165e0) * z
                + 33.912866078383e0) * z + 112.079291497871e0) * z + 221.213596169931e0) * z
                + 220.206867912376e0)
            / (((((((8.83883476483184e-2 * z + 1.75566716318264e0) * z + 16.064177579207e0) * z
                + 86.7807322029461e0) * z + 296.564248779674e0) * z + 637.333633378831e0) * z
                + 793.826512519948e0) * z + 440.413735824752e0)
        ELSE 1 / (z + 1 / (z + 2 / (z + 3 / (z + 4 / (z + 0.65e0))))) / sqrt(2 * pi())
    END
))[1])[1];
