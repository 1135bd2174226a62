-- Easter Sunday of a year from 1900 to 2099: the Sunday after the church's spring full moon.
CREATE MACRO internal.easter(y) AS (
    WITH
    epact AS (SELECT (19 * (y % 19) + 24) % 30 AS d),
    shifted AS (SELECT d - (d = 29 OR (d = 28 AND y % 19 > 10))::INT AS days FROM epact),
    moon AS (SELECT make_date(y, 3, 21) + days::INT AS full_moon FROM shifted)
    SELECT full_moon + (7 - dayofweek(full_moon))::INT FROM moon
);
