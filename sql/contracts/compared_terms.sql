-- The terms of a contract that are compared from one session to the next.
CREATE VIEW build.compared_terms AS
SELECT
    session_date, contract_code, isin, underlying, product_type, put_call, strike, maturity_date,
    first_trading_date, last_trading_date, multiplier, currency, version, exercise_style,
    settlement_method, is_flexible, internal.cascade_date(terms) AS cascade_date
FROM build.contract_terms AS terms;
