-- The rows of `contracts`, also for the earlier sessions that the month needs.
CREATE TABLE build.contract_terms AS
WITH
days AS (
    SELECT segment, session_date, has_list, file_date
    FROM input.sessions
    JOIN (SELECT DISTINCT file_date FROM input.files)
        ON file_date BETWEEN definitions_from AND session_date
),
in_force AS (
    FROM build.definitions
    JOIN days USING (file_date)
    ANTI JOIN internal.endings
        ON endings.contract_code = definitions.contract_code
        AND endings.file_date >= definitions.file_date
        AND endings.last_date < session_date
    WHERE coalesce(valid_from <= session_date, true)
        AND coalesce(valid_to >= session_date, true)
        -- An earlier day's row counts on expiry day, and on a day that has no list of its own.
        AND (
            file_date = session_date
            OR maturity_date = session_date
            OR (NOT has_list AND coalesce(maturity_date >= session_date, true))
        )
),
merged AS (
    SELECT
        segment,
        session_date,
        contract_code,
        max(file_date) AS definition_date,
        -- Column by column: the latest day, then the best file, then its last line.
        arg_min(
            COLUMNS(* EXCLUDE (
                segment, session_date, contract_code, has_list, file_date, priority, source_line,
                valid_from, valid_to
            )),
            ((session_date - file_date) * 100 + priority) * 10000000000 - source_line
        )
    FROM in_force
    GROUP BY segment, session_date, contract_code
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
    CASE
        WHEN kind = 'underlying' THEN NULL
        WHEN family IN ('FEROL', 'FIROL') OR family LIKE 'FXRL%' OR subgroup_name ILIKE 'xRolling%'
            OR year(maturity_date) - year(session_date) >= 20 THEN 'perpetual'
        WHEN is_flexible THEN 'non-standard'
        ELSE internal.expiry_cycle(
            segment, contract_code, family, periodicity, maturity_id, maturity_date,
            internal.delivery_period(delivery_start_date, delivery_end_date)
        )
    END AS expiry_cycle
FROM classed;
