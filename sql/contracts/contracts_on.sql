-- One session's contracts on the underlying that the user named, with their prices.
CREATE MACRO internal.contracts_on(asked, day) AS TABLE
FROM internal.curated('contracts', day := day)
LEFT JOIN (FROM internal.curated('daily_prices', day := day) WHERE session_date = day::DATE)
    USING (segment, session_date, contract_code)
WHERE session_date = day::DATE AND upper(asked) IN (upper(underlying), upper(underlying_name));
