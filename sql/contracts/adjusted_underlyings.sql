-- The underlyings that have newly adjusted contracts in a session's files. The evening's list may
-- be the next session's. It `is_early` if the codes that it drops were more active than the new.
CREATE TABLE build.adjusted_underlyings AS
WITH
listed AS NOT MATERIALIZED (
    SELECT session_date, contract_code, underlying_key, isin, version, multiplier, maturity_date
    FROM build.listed_terms
    WHERE is_listed AND internal.has_corporate_actions(segment)
),
yesterday AS NOT MATERIALIZED (
    SELECT listed.* REPLACE (sessions.session_date AS session_date)
    FROM listed
    JOIN (FROM input.sessions WHERE is_held) AS sessions
        ON listed.session_date = sessions.previous_session
),
sizes AS (
    SELECT session_date, underlying_key, list(DISTINCT multiplier) AS multipliers
    FROM yesterday
    WHERE multiplier IS NOT NULL
    GROUP BY ALL
),
dropped AS MATERIALIZED (
    FROM yesterday
    ANTI JOIN listed USING (session_date, contract_code)
    WHERE coalesce(maturity_date >= session_date, true)
),
successors AS (
    SELECT listed.*
    FROM listed
    ANTI JOIN yesterday USING (session_date, contract_code)
    LEFT JOIN sizes USING (session_date, underlying_key)
    LEFT JOIN (SELECT DISTINCT session_date, isin, true AS is_renamed FROM dropped)
        USING (session_date, isin)
    WHERE is_renamed OR coalesce(version > 0, NOT list_contains(multipliers, multiplier))
),
-- Trading counts for more than a price, and a price for more than nothing.
weighed AS (
    SELECT candidates.*, coalesce(1 + has_traded::INT, 0) AS weight
    FROM build.activity
    RIGHT JOIN (
        SELECT *, true AS is_new FROM successors UNION ALL SELECT *, false FROM dropped
    ) AS candidates USING (session_date, contract_code)
)
SELECT
    session_date,
    underlying_key,
    (max(weight) FILTER (NOT is_new) > max(weight) FILTER (is_new)) IS TRUE AS is_early
FROM weighed
GROUP BY session_date, underlying_key
HAVING bool_or(is_new);
