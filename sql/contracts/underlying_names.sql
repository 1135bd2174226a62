-- A row for each name of each underlying that had contracts in the month.
CREATE TABLE internal.underlying_names AS
WITH
listed AS (
    SELECT
        segment,
        underlying,
        arg_max(underlying_name, (session_date, underlying_name)) AS underlying_name,
        list_sort(list(DISTINCT product_type) FILTER (product_type <> 'underlying'))
            AS product_types,
        min(session_date) AS first_session,
        max(session_date) AS last_session
    FROM (
        SELECT DISTINCT segment, session_date, underlying, underlying_name, product_type
        FROM contracts
    )
    WHERE underlying IS NOT NULL
    GROUP BY segment, underlying
),
priced AS (
    SELECT
        underlying,
        max(session_date) FILTER (put_call IS NOT NULL) AS options_priced,
        max(session_date) FILTER (product_type IN ('future', 'forward', 'swap')) AS futures_priced
    FROM contract_prices
    WHERE close IS NOT NULL
    GROUP BY underlying
),
names AS (
    SELECT underlying, underlying AS name FROM listed
    UNION SELECT underlying, underlying_name FROM listed
    UNION SELECT underlying, subgroup_name FROM internal.vendor_subgroups
    UNION SELECT underlying, subgroup_name FROM build.subgroups
    UNION SELECT underlying, subgroup_name FROM internal.vendor_terms_in_full
    UNION SELECT underlying, subgroup_name FROM build.known_subgroups
    -- MEFF lists the index's options on the Mini IBEX.
    UNION VALUES ('FIE', 'IBEX 35'), ('FIEM', 'IBEX 35'), ('FIEM', 'IBEX')
)
SELECT listed.*, name, internal.name_keys(name) AS name_keys, options_priced, futures_priced
FROM listed
JOIN names USING (underlying)
LEFT JOIN priced USING (underlying)
WHERE name IS NOT NULL
ORDER BY underlying, name;
