-- The last day on which a position in a contract can be held, or null if it has no end. An energy
-- contract's maturity may be its last trading day or its last day of delivery, so neither is trusted.
CREATE MACRO internal.last_day_alive(terms) AS
coalesce(
    internal.cascade_date(terms),
    greatest(terms.maturity_date, CASE WHEN terms.segment = 'M7' THEN terms.delivery_end_date END)
);
