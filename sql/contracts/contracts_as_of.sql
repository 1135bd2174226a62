-- The contracts alive on any date, session or not, as they were known then.
--
-- session_date: The segment's last session in the lake, on or before the date.
-- is_carried: True if the definition is from before the date.
-- As in contracts: segment, contract_code, isin, underlying, underlying_name, product_type
-- As in contracts: put_call, strike, maturity_date, multiplier, currency, exercise_style
-- As in contracts: settlement_method, family, family_code, strategy, is_flexible
-- As in contracts: first_trading_date, last_trading_date, delivery_start_date, delivery_end_date
-- As in contracts: buy_leg_code, sell_leg_code, cfi_code, version, definition_date, expiry_cycle
-- As in contracts: load_type
CREATE MACRO contracts_as_of(date) AS TABLE
WITH latest AS (
    SELECT segment, max(session_date) AS session_date
    FROM internal.sessions
    WHERE has_rows AND session_date <= date::DATE
    GROUP BY segment
),
-- From the next trading day on, a session's list may say more than that session's contracts do.
announced AS MATERIALIZED (
    SELECT next_contracts.* EXCLUDE (next_date)
    FROM internal.next_contracts
    JOIN latest USING (segment, session_date)
    WHERE next_date <= date::DATE
),
known AS (
    SELECT contracts.*
    FROM contracts
    JOIN (FROM latest EXCEPT SELECT segment, session_date FROM announced)
        USING (segment, session_date)
    UNION ALL
    FROM announced
),
-- Not an anti join, which DuckDB 1.4 cannot run on a date from the caller's own join.
ended AS (
    SELECT
        segment, contract_code, max(file_date) AS announced_date,
        arg_max_null(isin, (file_date, isin)) AS ended_isin
    FROM internal.stored_endings
    WHERE last_date < date::DATE
    GROUP BY segment, contract_code
)
SELECT known.* REPLACE (definition_date < date::DATE AS is_carried)
FROM known
LEFT JOIN ended USING (segment, contract_code)
WHERE coalesce(maturity_date >= date::DATE, true)
    AND (
        coalesce(announced_date < definition_date, true)
        OR (announced_date = definition_date AND ended_isin <> isin)
    );
