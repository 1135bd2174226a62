-- The contracts alive on any date, session or not, as they were known then.
--
-- session_date: The segment's last session in the lake, on or before the date.
-- is_carried: True if the definition is from before the date.
-- As in contracts: segment, contract_code, isin, underlying, underlying_name, product_type, put_call
-- As in contracts: strike, maturity_date, multiplier, currency, exercise_style, settlement_method
-- As in contracts: family, family_code, strategy, is_flexible, first_trading_date, last_trading_date
-- As in contracts: delivery_start_date, delivery_end_date, buy_leg_code, sell_leg_code, cfi_code
-- As in contracts: version, definition_date
CREATE MACRO contracts_as_of(date) AS TABLE
WITH latest AS (
    SELECT segment, max(file_date) AS session_date
    FROM internal.days
    WHERE file_date <= date::DATE AND rows_loaded > 0
    GROUP BY segment
)
SELECT contracts.* REPLACE (definition_date < date::DATE AS is_carried)
FROM contracts
SEMI JOIN latest USING (segment, session_date)
WHERE session_date <= date::DATE AND (session_date = date::DATE OR coalesce(maturity_date >= date::DATE, true));
