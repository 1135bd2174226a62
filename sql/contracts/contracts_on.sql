-- One session's contracts on the underlying that the user named, with their prices and forwards.
-- `kind` is 'option' or 'future'. It decides what the name means, and which session is 'latest'.
CREATE MACRO internal.contracts_on(asked, day, kind) AS TABLE
-- Each table is joined to this by itself, so that DuckDB skips the other sessions in each.
WITH chosen AS MATERIALIZED (
    SELECT
        segment,
        underlying,
        CASE day::VARCHAR
            WHEN 'latest' THEN max(last_priced) OVER () ELSE internal.asked_day(day)
        END AS session_date
    FROM internal.find_underlying(asked, kind, day := day)
)
FROM internal.one_session('contracts', day)
JOIN chosen USING (segment, underlying, session_date)
LEFT JOIN (
    FROM internal.one_session('daily_prices', day) SEMI JOIN chosen USING (segment, session_date)
) USING (segment, session_date, contract_code)
LEFT JOIN (
    FROM internal.one_session('forwards', day) JOIN chosen USING (segment, underlying, session_date)
) USING (segment, session_date, underlying, maturity_date);
