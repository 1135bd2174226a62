-- The energy contracts that have cascaded since the session before, each with what it became: its
-- first three months, and the quarters after them. If the lake lacks so many sessions that one of
-- those quarters has cascaded too, its months stand for it.
CREATE VIEW build.cascades AS
WITH
sessions AS (FROM input.sessions WHERE segment = 'M7' AND is_held AND session_date >= input.month()),
terms AS MATERIALIZED (
    SELECT
        sessions.session_date, previous_session, terms.session_date AS terms_date,
        contract_code, underlying, product_type, load_type, delivery_start_date, delivery_end_date,
        internal.delivery_period(delivery_start_date, delivery_end_date) AS delivery_period,
        internal.cascade_date(terms) AS cascade_date
    FROM (FROM build.contract_terms WHERE segment = 'M7') AS terms
    JOIN sessions ON terms.session_date IN (sessions.session_date, previous_session)
),
parents AS (
    FROM terms
    QUALIFY terms_date = max(terms_date) OVER (PARTITION BY session_date, contract_code)
        AND cascade_date >= previous_session AND cascade_date < session_date
),
-- One contract for each month of the parent's delivery.
parts AS (
    SELECT parents.session_date, parents.contract_code, part.contract_code AS part_code, month
    FROM terms AS part
    JOIN parents ON part.session_date = parents.session_date
        AND (part.underlying, part.product_type, part.load_type)
            IS NOT DISTINCT FROM (parents.underlying, parents.product_type, parents.load_type)
        AND part.delivery_start_date >= parents.delivery_start_date
        AND part.delivery_end_date <= parents.delivery_end_date,
    unnest(range(part.delivery_start_date, part.delivery_end_date, INTERVAL 1 MONTH)) AS months (month)
    WHERE part.delivery_period = 'month' OR (
        part.delivery_period = 'quarter'
        AND part.delivery_start_date > parents.delivery_start_date
        AND part.cascade_date >= part.session_date
    )
    -- A code's first letters tell a mini from a full contract, if their underlying does not.
    QUALIFY row_number() OVER (
        PARTITION BY parents.session_date, parents.contract_code, month
        ORDER BY part_code[:2] <> parents.contract_code[:2], part.delivery_period = 'month', part_code
    ) = 1
),
listed AS (
    SELECT session_date, contract_code, list(part_code ORDER BY month) AS part_codes
    FROM (SELECT * EXCLUDE (month), min(month) AS month FROM parts GROUP BY ALL)
    GROUP BY ALL
)
SELECT session_date, contract_code, coalesce(part_codes, []) AS part_codes
FROM parents
LEFT JOIN listed USING (session_date, contract_code);
