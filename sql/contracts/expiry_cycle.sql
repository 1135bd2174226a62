-- A contract's series of maturities, from the first thing that tells it. See `contracts`.
CREATE MACRO internal.expiry_cycle(
    segment, code, family, periodicity, maturity_id, maturity, delivery_period
) AS
CASE
    WHEN segment = 'M7' THEN coalesce(
        CASE periodicity
            WHEN 'D' THEN 'daily' WHEN 'E' THEN 'weekend' WHEN 'K' THEN 'weekly'
            WHEN 'B' THEN 'weekly' WHEN 'M' THEN 'monthly' WHEN 'Q' THEN 'quarterly'
            WHEN 'S' THEN 'half-yearly' WHEN 'Y' THEN 'yearly'
            WHEN 'm' THEN 'balance' WHEN 'k' THEN 'balance'
        END,
        CASE delivery_period
            WHEN 'day' THEN 'daily' WHEN 'weekend' THEN 'weekend' WHEN 'week' THEN 'weekly'
            WHEN 'month' THEN 'monthly' WHEN 'quarter' THEN 'quarterly'
            WHEN 'season' THEN 'half-yearly' WHEN 'year' THEN 'yearly'
        END,
        CASE family[2:]
            WHEN 'ENGD' THEN 'daily' WHEN 'ENGW' THEN 'weekly' WHEN 'ENGM' THEN 'monthly'
            WHEN 'ENGFM' THEN 'monthly' WHEN 'ENGQ' THEN 'quarterly' WHEN 'ENGY' THEN 'yearly'
        END
    )
    WHEN lower(maturity_id[7]) = 'w' OR periodicity IN ('K', 'B') THEN 'weekly'
    WHEN regexp_matches(code, '^.{4,}W[1-5][FGHJKMNQUVXZ]\d') THEN 'weekly'
    WHEN length(maturity_id) = 8 THEN 'non-standard'
    -- Outside power the field may only say "standard", so Y and S are not read as periods.
    WHEN periodicity = 'Q' THEN 'quarterly'
    WHEN periodicity = 'D' THEN 'daily'
    WHEN periodicity = 'M' OR length(maturity_id) = 6 THEN 'monthly'
    WHEN isodow(maturity) = 5 AND day(maturity) BETWEEN 15 AND 21 THEN 'monthly'
END;
