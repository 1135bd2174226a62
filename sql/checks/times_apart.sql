-- The larger of two prices over the smaller. It is infinite if their signs differ or only one is zero.
CREATE MACRO internal.times_apart(one, other) AS
CASE
    WHEN one = other THEN 1
    WHEN sign(one) <> sign(other) THEN 'infinity'::DOUBLE
    ELSE greatest(one::DOUBLE / other::DOUBLE, other::DOUBLE / one::DOUBLE)
END;
