-- unknown_terms: no file gives the multiplier, underlying or kind of a contract that has prices or
-- trades. There is a row for each session and type, or one for the session if there are no types.
CREATE VIEW checks.unknown_terms AS
WITH
incomplete AS (
    SELECT
        segment,
        session_date,
        contract_code,
        subgroup_code,
        type_code,
        concat_ws(
            ', ',
            CASE WHEN multiplier IS NULL THEN 'multiplier' END,
            CASE WHEN underlying IS NULL THEN 'underlying' END,
            CASE WHEN product_type IS NULL THEN 'product_type' END,
            CASE WHEN product_type = 'option' AND put_call IS NULL THEN 'put_call' END
        ) AS unknown
    FROM build.contract_terms
    WHERE session_date >= input.month()
        AND coalesce(product_type, '') NOT IN ('underlying', 'strategy')
        AND unknown <> ''
),
-- The history files never have a multiplier, and their prices need none.
priced AS (
    FROM (SELECT *, unknown = 'multiplier' AND type_code IS NULL AS has_no_type FROM incomplete)
    ANTI JOIN (SELECT session_date, contract_code, true AS has_no_type FROM internal.vendor_history)
        USING (session_date, contract_code, has_no_type)
),
used AS (
    SELECT session_date, contract_code FROM daily_prices
    SEMI JOIN priced USING (session_date, contract_code)
    UNION ALL
    SELECT session_date, contract_code FROM build.reported
),
typed AS (
    SELECT
        *,
        CASE WHEN session_date IN (SELECT terms_date FROM build.contract_types)
            THEN 'type ' || type_code || ' of subgroup ' || subgroup_code
        END AS type
    FROM incomplete
    SEMI JOIN used USING (session_date, contract_code)
)
SELECT
    segment,
    session_date,
    min(contract_code) AS contract_code,
    'unknown_terms' AS check_name,
    concat(
        'no file gives the ',
        array_to_string(list_sort(list_distinct(split(string_agg(DISTINCT unknown, ', '), ', '))), ' or '),
        ' of this contract',
        CASE WHEN count(*) > 1 THEN ' and ' || (count(*) - 1) || ' more' END,
        ', of ' || type,
        '. Load that day''s TCONTRTYP and TCONTRGRP, or CCONTRTYP and CCONTRGRP'
    ) AS detail
FROM typed
GROUP BY segment, session_date, type;
