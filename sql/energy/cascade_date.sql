-- The day at whose close an energy quarter, season or year is replaced by shorter contracts: its
-- last trading day. Null for every other contract. `terms` is a row of `contracts`.
CREATE MACRO internal.cascade_date(terms) AS
CASE
    WHEN terms.segment = 'M7'
        AND coalesce(terms.product_type IN ('future', 'forward', 'swap'), true)
        AND internal.delivery_period(terms.delivery_start_date, terms.delivery_end_date)
            IN ('quarter', 'season', 'year')
        THEN least(terms.last_trading_date, terms.maturity_date, terms.delivery_start_date - 1)
END;
