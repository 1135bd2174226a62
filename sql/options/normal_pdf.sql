-- The density of the standard normal distribution.
CREATE MACRO internal.normal_pdf(deviations) AS exp(-pow(deviations, 2) / 2) / sqrt(2 * pi());
