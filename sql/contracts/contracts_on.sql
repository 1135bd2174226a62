-- One session's contracts on the underlying that the user named, with their prices. `kind` is
-- 'option' or 'future'. It only decides what the name means.
CREATE MACRO internal.contracts_on(asked, day, kind) AS TABLE
FROM (
    FROM internal.curated('contracts', day := day)
    SEMI JOIN internal.find_underlying(asked, kind, day := day) USING (segment, underlying)
    WHERE session_date = day::DATE
)
LEFT JOIN (FROM internal.curated('daily_prices', day := day) WHERE session_date = day::DATE)
    USING (segment, session_date, contract_code);
