-- One row per segment, session and contract, with its terms in words.
-- On a day with no contract file, and on expiry day, the latest earlier definition is used.
--
-- session_date: The trading day.
-- underlying: MEFF's code for the underlying asset, such as FIE or SAN.
-- underlying_name: The underlying in words, such as IBEX or SANTANDER.
-- product_type: future, option, swap, forward, time spread, strategy, underlying or other.
-- put_call: put or call.
-- exercise_style: american or european.
-- settlement_method: cash or physical.
-- family: The product family in words.
-- family_code: MEFF's code for the family.
-- strategy: The kind of strategy in words, for a strategy.
-- is_flexible: Whether the terms were agreed by the parties, not standard.
-- definition_date: Day of the latest contract file used. Never after the session.
-- is_carried: True if that file is from an earlier day than the session.
-- As in vendor: segment, contract_code, isin, strike, maturity_date, multiplier, currency
-- As in vendor: first_trading_date, last_trading_date, delivery_start_date, delivery_end_date
-- As in vendor: buy_leg_code, sell_leg_code, cfi_code, version
CREATE VIEW contracts AS
WITH merged AS (
    SELECT
        segment,
        session_date,
        contract_code,
        max(file_date) AS definition_date,
        -- Column by column: the latest day, then the best file, then its last line.
        arg_min(
            COLUMNS(* EXCLUDE (segment, session_date, contract_code, has_list, file_date, priority, source_line)),
            ((session_date - file_date) * 100 + priority) * 10000000000 - source_line
        )
    FROM internal.definitions
    GROUP BY segment, session_date, contract_code
)
SELECT
    segment,
    session_date,
    contract_code,
    isin,
    underlying,
    coalesce(internal.underlying_words(underlying), subgroup_name, underlying) AS underlying_name,
    CASE
        WHEN contract_code = underlying THEN 'underlying'
        ELSE internal.product_type_words(coalesce(product_type, nullif(regexp_extract(cfi_code, '^[FO]'), '')))
    END AS product_type,
    CASE coalesce(put_call, regexp_extract(cfi_code, '^O([PC])', 1))
        WHEN 'P' THEN 'put' WHEN '0' THEN 'put' WHEN 'C' THEN 'call' WHEN '1' THEN 'call'
    END AS put_call,
    nullif(strike, 0) AS strike,
    maturity_date,
    multiplier,
    currency,
    CASE exercise_style
        WHEN 'A' THEN 'american' WHEN '1' THEN 'american' WHEN 'E' THEN 'european' WHEN '0' THEN 'european'
    END AS exercise_style,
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
    definition_date < session_date AS is_carried
FROM merged;
