-- Rows of internal.definitions, or some of them, merged into one for each session and contract.
CREATE MACRO internal.terms_of(relation) AS TABLE
WITH
merged AS (
    SELECT
        segment,
        session_date,
        next_session,
        contract_code,
        max(file_date) AS definition_date,
        -- Column by column: the latest day, then the best file, then its last line.
        arg_min(
            COLUMNS(* EXCLUDE (
                segment, session_date, next_session, contract_code, has_list, file_date, priority,
                source_line
            )),
            ((session_date - file_date) * 100 + priority) * 10000000000 - source_line
        )
    FROM query_table(relation)
    GROUP BY segment, session_date, next_session, contract_code
),
classed AS (
    SELECT
        *,
        CASE
            WHEN contract_code = underlying OR regexp_matches(cfi_code, '^(T|ES|IF)')
                THEN 'underlying'
            ELSE internal.product_type_words(
                coalesce(product_type, nullif(regexp_extract(cfi_code, '^[FO]'), ''))
            )
        END AS kind,
        -- Zero is the code for a put and for european, so a future's zeros must not be read.
        coalesce(kind = 'option', true) AS may_be_option
    FROM merged
)
SELECT
    segment,
    session_date,
    contract_code,
    isin,
    underlying,
    coalesce(internal.underlying_words(underlying), subgroup_name, underlying) AS underlying_name,
    kind AS product_type,
    CASE WHEN may_be_option THEN
        internal.put_call_words(coalesce(put_call, regexp_extract(cfi_code, '^O([PC])', 1)))
    END AS put_call,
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
    next_session
FROM classed;
