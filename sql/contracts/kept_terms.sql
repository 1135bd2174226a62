-- The contracts of a session that its own list no longer has: those with prices or trades, and all
-- those of an underlying whose adjustment the list shows a session early. A contract that
-- `is_settling` has matured but still gets prices, which rightly come under its last terms.
CREATE TABLE build.kept_terms AS
WITH
lenders AS (
    SELECT
        session_date,
        unnest([session_date, previous_session, session_before_previous]) AS lent_on,
        unnest([0, 1, 2]) AS age,
        previous_trading_day
    FROM input.sessions
    WHERE is_held
),
unlisted AS (FROM build.activity ANTI JOIN build.current_terms USING (session_date, contract_code)),
active AS (
    -- If it matured on a weekend or a holiday, its last price comes in the next session.
    SELECT
        terms, wanted.session_date, age, has_traded,
        terms.maturity_date > previous_trading_day AND terms.maturity_date < wanted.session_date
            AS is_settling
    FROM build.listed_terms AS terms
    JOIN (FROM unlisted JOIN lenders USING (session_date)) AS wanted
        ON terms.session_date = lent_on AND terms.contract_code = wanted.contract_code
    UNION ALL
    -- Energy is priced until a few days after its delivery, which may be a month after it matured.
    SELECT terms, wanted.session_date, wanted.session_date - terms.session_date, has_traded, true
    FROM (FROM build.listed_terms WHERE segment = 'M7') AS terms
    JOIN (FROM unlisted SEMI JOIN lenders USING (session_date)) AS wanted USING (contract_code)
    WHERE terms.session_date <= wanted.session_date
        AND wanted.session_date > terms.maturity_date
        AND wanted.session_date <= terms.delivery_end_date + 7
    UNION ALL
    SELECT terms, early.session_date, age, false, false
    FROM build.listed_terms AS terms
    JOIN (FROM lenders JOIN build.adjusted_underlyings USING (session_date)) AS early
        ON terms.session_date = lent_on AND terms.underlying_key = early.underlying_key
    WHERE is_early AND age = 1 AND is_listed
),
judged AS (
    SELECT active.*, is_early, ended.contract_code IS NOT NULL AS has_ended
    FROM active
    LEFT JOIN build.adjusted_underlyings AS adjusted
        ON adjusted.session_date = active.session_date
        AND adjusted.underlying_key = terms.underlying_key
    LEFT JOIN internal.endings AS ended
        ON ended.contract_code = terms.contract_code
        AND ended.file_date >= terms.definition_date
        AND ended.last_date < active.session_date
    WHERE age = 0 OR is_settling OR coalesce(terms.maturity_date >= active.session_date, true)
),
chosen AS (
    SELECT terms.* REPLACE (judged.session_date AS session_date)
    FROM judged
    -- A price alone may be left over. It keeps a contract for one session, unless that is known to
    -- have been delisted or adjusted before, or is a successor that has yet to begin.
    WHERE has_traded OR is_settling OR (
        NOT has_ended
        AND (age <= 1 OR terms.maturity_date = session_date)
        AND (is_early IS NULL OR (is_early AND (age > 0 OR terms.version = 0)))
    )
    QUALIFY row_number() OVER (
        PARTITION BY judged.session_date, terms.contract_code
        ORDER BY
            -- The code may be about to pass to another contract.
            age = 0 AND (is_early OR terms.first_trading_date > judged.session_date) IS TRUE,
            terms.multiplier IS NULL,
            age,
            NOT terms.is_listed,
            terms
    ) = 1
)
SELECT * REPLACE (definition_date < session_date AS is_carried)
FROM chosen
ANTI JOIN build.current_terms USING (session_date, contract_code);
