-- The contracts that the files define on each day that the month needs, with their terms in words.
-- A row that is not `is_listed` is that of a contract which has gone, or has yet to begin.
CREATE TABLE build.listed_terms AS
WITH classed AS (
    SELECT
        *,
        CASE
            WHEN contract_code = underlying OR regexp_matches(cfi_code, '^(T|ES|IF|MR)')
                THEN 'underlying'
            ELSE internal.product_type_words(product_type)
        END AS kind,
        -- Zero is the code for a put and for european, so a future's zeros must not be read.
        coalesce(kind = 'option', true) AS may_be_option
    FROM build.completed_definitions
)
SELECT
    segment,
    session_date,
    contract_code,
    isin,
    underlying,
    coalesce(internal.underlying_words(underlying), subgroup_name, underlying) AS underlying_name,
    kind AS product_type,
    CASE WHEN may_be_option THEN internal.put_call_words(put_call) END AS put_call,
    nullif(strike, 0) AS strike,
    maturity_date,
    multiplier,
    currency,
    CASE WHEN may_be_option THEN internal.exercise_words(exercise_style) END AS exercise_style,
    internal.settlement_method_words(settlement_method) AS settlement_method,
    coalesce(internal.family_words(family), family) AS family,
    family AS family_code,
    coalesce(internal.strategy_type_words(strategy_type), strategy_type) AS strategy,
    coalesce(flexible IN ('Y', 'S'), false) AS is_flexible,
    first_trading_date,
    last_trading_date,
    delivery_start_date,
    delivery_end_date,
    buy_leg_code,
    sell_leg_code,
    cfi_code,
    version,
    definition_date,
    definition_date < session_date AS is_carried,
    CASE
        WHEN kind = 'underlying' THEN NULL
        WHEN family IN ('FEROL', 'FIROL') OR family LIKE 'FXRL%' OR is_rolling
            OR (segment = 'MD' AND maturity_date IS NULL)
            OR year(maturity_date) - year(session_date) >= 20 THEN 'perpetual'
        WHEN is_flexible THEN 'non-standard'
        ELSE internal.expiry_cycle(
            segment, contract_code, family, periodicity, maturity_id, maturity_date,
            internal.delivery_period(delivery_start_date, delivery_end_date)
        )
    END AS expiry_cycle,
    CASE WHEN segment = 'M7' THEN
        internal.load_type(further_sub_product, contract_code, subgroup_code, subgroup_name)
    END AS load_type,
    subgroup_code,
    type_code,
    coalesce(underlying, subgroup_code, '') AS underlying_key,
    NOT is_dropped
        AND coalesce(maturity_date >= session_date, true)
        AND coalesce(first_trading_date <= session_date, true) AS is_listed
FROM classed;
