-- The spot and the forward for each session, underlying and maturity that has options.
--
-- underlying_price: The underlying's own close. Null unless a price file has it, as CCONTRSTAT does.
-- forward: The underlying's price for the maturity. See forward_source.
-- forward_source: future (the standard future's close), else parity (from calls and puts), else spot.
CREATE TABLE internal.forwards AS
WITH
maturities AS (
    SELECT DISTINCT segment, session_date, underlying, maturity_date
    FROM contracts
    WHERE (product_type = 'option' OR put_call IS NOT NULL) AND underlying IS NOT NULL
),
-- The Mini IBEX is the same index as the IBEX, whose prices serve where it has none of its own.
sources AS (
    SELECT DISTINCT underlying, underlying AS source FROM maturities
    UNION ALL SELECT 'FIEM', 'FIE'
),
candidates AS (
    SELECT
        session_date, contract_code, underlying AS source, product_type, maturity_date,
        settlement_method, multiplier, close
    FROM contract_prices
    WHERE product_type IN ('future', 'underlying') AND close > 0
        AND NOT is_flexible AND coalesce(version, 0) = 0
        -- Dividend, total return and rolling futures are not on the price at a maturity.
        AND coalesce(family_code, '') NOT IN ('FSTCD', 'FSTCE', 'FIBXD', 'FIBXT', 'FEROL', 'FIROL')
),
futures AS (
    SELECT
        session_date, underlying, maturity_date,
        -- Where a file has no versions, an adjusted future shows by its size and its longer code.
        first(close ORDER BY
            source <> underlying, multiplier IS DISTINCT FROM 100,
            settlement_method IS DISTINCT FROM 'physical', length(contract_code), contract_code
        ) AS future
    FROM candidates
    JOIN sources USING (source)
    WHERE product_type = 'future'
    GROUP BY session_date, underlying, maturity_date
),
spots AS (
    SELECT
        session_date, underlying,
        first(close ORDER BY source <> underlying, contract_code <> source, contract_code) AS spot
    FROM (
        -- A price under the underlying's own code needs no contract file.
        SELECT session_date, contract_code, contract_code AS source, close
        FROM daily_prices
        WHERE close > 0
        UNION ALL
        SELECT session_date, contract_code, source, close
        FROM candidates
        WHERE product_type = 'underlying'
    )
    JOIN sources USING (source)
    GROUP BY session_date, underlying
)
SELECT
    segment, session_date, underlying, maturity_date,
    spot AS underlying_price,
    coalesce(future, parity, spot) AS forward,
    CASE
        WHEN future IS NOT NULL THEN 'future'
        WHEN parity IS NOT NULL THEN 'parity'
        WHEN spot IS NOT NULL THEN 'spot'
    END AS forward_source
FROM maturities
LEFT JOIN futures USING (session_date, underlying, maturity_date)
LEFT JOIN build.parity_forwards USING (session_date, underlying, maturity_date)
LEFT JOIN spots USING (session_date, underlying)
ORDER BY underlying, session_date, maturity_date;
