-- missing_price: a contract had a close in the session before and is still listed and alive, but has
-- none on a day that has prices.
CREATE VIEW checks.missing_price AS
WITH
before AS NOT MATERIALIZED (
    FROM build.previous_prices
    SEMI JOIN (FROM input.days WHERE has_prices) USING (session_date)
    WHERE close IS NOT NULL
),
-- Each of those closes, under the code that its contract has today.
expected AS (
    SELECT session_date, contract_code, file_date, close
    FROM before
    ANTI JOIN (FROM internal.contract_changes WHERE change = 'replaced' OR renamed_to IS NOT NULL)
        USING (session_date, contract_code)
    UNION ALL
    SELECT before.session_date, adjustments.contract_code, file_date, close
    FROM before
    JOIN build.adjustments
        ON adjustments.session_date = before.session_date AND renamed_from = before.contract_code
    WHERE renamed_from <> adjustments.contract_code
),
unpriced AS (
    FROM expected
    ANTI JOIN (FROM daily_prices WHERE close IS NOT NULL) USING (session_date, contract_code)
)
SELECT
    segment,
    session_date,
    contract_code,
    'missing_price' AS check_name,
    format('it has no close, but closed at {} on {}', internal.number_text(close), file_date)
        AS detail
FROM build.current_terms AS terms
JOIN unpriced USING (session_date, contract_code)
WHERE coalesce(session_date <= internal.last_day_alive(terms), true)
    -- `contracts` keeps a contract on its expiry day, even if that day's list has dropped it.
    AND (is_carried AND maturity_date = session_date) IS NOT true
    -- After its last trading day, a contract must have a close only if it has had one since, as
    -- power in delivery has.
    AND coalesce(last_trading_date >= session_date OR last_trading_date < file_date, true);
