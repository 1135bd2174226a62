-- The codes whose terms differ from the session before's, with both sets of terms.
CREATE TABLE build.term_changes AS
WITH compared AS (
    SELECT
        session_date,
        contract_code,
        CASE WHEN new.contract_code IS NOT NULL THEN new END AS today,
        CASE WHEN old.contract_code IS NOT NULL THEN old END AS yesterday
    FROM (FROM build.compared_terms WHERE session_date >= input.month()) AS new
    FULL JOIN build.previous_terms AS old USING (session_date, contract_code)
    WHERE new IS DISTINCT FROM old
)
SELECT
    *,
    -- The code now stands for a contract that was listed later, or was adjusted fewer times.
    coalesce(
        (today.isin = yesterday.isin) IS NOT true AND (
            today.version < yesterday.version
            OR (
                today.first_trading_date > yesterday.first_trading_date
                AND today.first_trading_date > previous_session
                AND NOT terms_moved
            )
        ),
        false
    ) AS is_relisted,
    terms_moved AND NOT is_relisted AND coalesce(yesterday.maturity_date >= session_date, true)
        AS is_adjusted
FROM (
    SELECT
        *,
        coalesce(
            today.strike <> yesterday.strike OR today.version <> yesterday.version
            OR (today.multiplier <> yesterday.multiplier AND internal.has_corporate_actions(segment)),
            false
        ) AS terms_moved
    FROM compared
    JOIN (SELECT segment, session_date, previous_session FROM input.sessions) USING (session_date)
);
