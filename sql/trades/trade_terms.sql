-- The terms that value a trade, by the day on which it was made.
CREATE VIEW build.trade_terms AS
SELECT
    session_date AS terms_date, contract_code, product_type, strike, multiplier, underlying, currency
FROM build.contract_terms
UNION ALL
SELECT * EXCLUDE (is_doubtful) FROM build.late_terms;
