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
-- expiry_cycle: daily, weekly, monthly, quarterly, perpetual or non-standard; for power also weekend, balance, half-yearly and yearly. March, June, September and December are monthly too, unless MEFF marks the type as quarterly. Null if unknown, and for an underlying.
-- load_type: For power, base or peak. Null for gas, and outside energy.
-- As in vendor: segment, contract_code, isin, strike, maturity_date, multiplier, currency
-- As in vendor: first_trading_date, last_trading_date, delivery_start_date, delivery_end_date
-- As in vendor: buy_leg_code, sell_leg_code, cfi_code, version
CREATE TABLE contracts AS
SELECT * EXCLUDE (subgroup_code, type_code)
FROM build.contract_terms
WHERE session_date >= input.month()
ORDER BY contract_code, session_date;
