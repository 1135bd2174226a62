-- The terms of a trade that is published or corrected later, if `contracts` lacks its contract on
-- the day that it was made. They come from the lists on either side of that day. If those differ,
-- and nothing tells which held, the trade `is_doubtful` and gets no multiplier.
CREATE TABLE build.late_terms AS
WITH
late AS MATERIALIZED (
    SELECT terms_date, contract_code, max(session_date) AS published_on
    FROM input.corrections
    WHERE terms_date < session_date
    GROUP BY ALL
),
days AS MATERIALIZED (
    SELECT
        late.*,
        previous_session,
        has_definitions,
        -- The lake has the day, or the evening before's MCONTRACTS, which defines it.
        is_held OR previous_trading_day IN (
            SELECT file_date FROM input.files
            WHERE internal.gives_next_contract_list(table_name) AND rows_loaded > 0
        ) AS is_known
    FROM late
    JOIN input.sessions ON session_date = terms_date
),
around AS (
    SELECT
        terms_date,
        contract_code,
        first(terms ORDER BY session_date DESC, NOT is_listed) FILTER (
            session_date IN (terms_date, previous_session)
            AND coalesce(maturity_date >= terms_date, true)
            AND coalesce(first_trading_date <= terms_date, true)
        ) AS before,
        first(terms ORDER BY session_date, NOT is_listed) FILTER (
            definition_date > terms_date
            AND session_date <= published_on
            AND coalesce(first_trading_date <= terms_date, true)
        ) AS after
    FROM build.listed_terms AS terms
    JOIN days USING (contract_code)
    GROUP BY terms_date, contract_code
),
judged AS (
    SELECT
        *,
        coalesce(
            CASE
                -- It was listed in between, and has never been adjusted.
                WHEN after.version = 0
                    AND (before IS NULL OR after.first_trading_date > previous_session)
                    THEN after.first_trading_date IS NOT NULL
                        AND internal.has_corporate_actions(after.segment)
                -- An older contract got this code by an adjustment, which the trade has followed.
                WHEN before IS NULL
                    THEN has_definitions AND is_known IS NOT true AND after.version > 0
                        AND after.first_trading_date <= previous_session
            END,
            false
        ) AS is_after,
        CASE WHEN is_after OR before IS NULL THEN after ELSE before END AS terms,
        NOT is_after AND (
            before IS NULL
            OR (
                is_known IS NOT true
                AND (before.multiplier <> after.multiplier OR before.strike <> after.strike)
            )
        ) IS TRUE AS is_doubtful
    FROM around
    JOIN days USING (terms_date, contract_code)
    WHERE terms IS NOT NULL
)
SELECT
    terms_date, contract_code, terms.product_type, terms.strike,
    CASE WHEN NOT is_doubtful THEN terms.multiplier END AS multiplier,
    terms.underlying, terms.currency, is_doubtful
FROM judged
ANTI JOIN (
    SELECT session_date AS terms_date, contract_code FROM build.contract_terms
    SEMI JOIN late USING (contract_code)
) USING (terms_date, contract_code);
