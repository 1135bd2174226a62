-- price_jump: an outright future's close is more than 5 times its reference price in `settlements`,
-- or under a fifth of it, or has the other sign. Two kinds of move fail only from 50 times: one that
-- the file's own previous close explains, as after a split that no contract file shows, and one of
-- at most 20 in energy, whose prices can be near zero. Energy for less than a month fails only if it
-- moves by more than 1,000. Options and spreads are not judged.
CREATE VIEW checks.price_jump AS
WITH
jumps AS (
    SELECT
        session_date,
        contract_code,
        reference_price,
        internal.times_apart(close, reference_price) AS times
    FROM settlements
    -- A new contract's previous close may be zero, which has no scale.
    WHERE times > 5 AND reference_price <> 0
),
classed AS (
    SELECT
        *,
        -- Without a definition, the code tells. Every currency contract is a future, and the code
        -- of a spread has two expiries.
        buy_leg_code IS NULL AND coalesce(
            nullif(product_type, 'other') IN ('future', 'forward', 'swap'),
            strike IS NULL AND CASE segment
                WHEN 'MD' THEN true
                WHEN 'M7' THEN regexp_full_match(contract_code, '[FS][A-Z]{4}\w{1,5}\d\d')
                ELSE contract_code LIKE 'F%'
                    AND NOT regexp_matches(contract_code[5:], '[FGHJKMNQUVXZ]\d.*[FGHJKMNQUVXZ]\d')
            END
        ) AS is_outright,
        segment = 'M7' AND NOT coalesce(
            delivery_end_date - delivery_start_date >= 27,
            regexp_matches(contract_code[5:], '^(CAL|Q\d|M[A-Z]{3}|S?SUM|S?WIN)')
        ) AS is_short,
        CASE WHEN is_short THEN 1000 WHEN segment = 'M7' THEN 20 ELSE 0 END AS usual_move
    FROM contract_prices
    JOIN jumps USING (session_date, contract_code)
)
SELECT
    segment,
    session_date,
    contract_code,
    'price_jump' AS check_name,
    format(
        'the close is {}, but its reference price is {}',
        internal.number_text(close), internal.number_text(reference_price)
    ) AS detail
FROM classed
WHERE is_outright AND CASE
    WHEN abs(close::DOUBLE - reference_price::DOUBLE) <= usual_move
        THEN times >= 50 AND isfinite(times) AND NOT is_short
    ELSE times >= 50 OR coalesce(internal.times_apart(close, previous_close) > 5, true)
END;
