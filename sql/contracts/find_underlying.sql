-- The one underlying that a user means, as (segment, underlying), or no row. `kind` is 'option' or
-- 'future'. A code beats a name. Among those that share a name, the one with contracts of that kind
-- wins (around `day`, if given), and then the one whose own name it is. A tie is an error.
-- Other months than that of `day` are opened only if it has no such contracts under the name.
-- With no day, last_priced is the latest session with a price of a contract of that kind.
CREATE MACRO internal.find_underlying(asset, kind, day := NULL) AS TABLE
WITH
that_month AS MATERIALIZED (
    FROM internal.curated('underlying_names', day := internal.asked_day(day))
    WHERE internal.asked_day(day) IS NOT NULL
        AND internal.is_named(asset, kind, underlying, name_keys)
),
found AS (
    FROM that_month
    UNION ALL
    FROM internal.underlying_names
    WHERE internal.is_named(asset, kind, underlying, name_keys)
        AND (SELECT bool_or(internal.has_kind(product_types, kind)) IS NOT true FROM that_month)
),
named AS (
    SELECT
        segment,
        underlying,
        bool_or(name = underlying AND name = asset::VARCHAR) AS is_exact_code,
        bool_or(name = underlying) AS is_code,
        bool_or(name = underlying_name) AS is_own_name,
        bool_or(first_session <= internal.asked_day(day))
            AND bool_or(last_session >= internal.asked_day(day)) AS is_listed,
        bool_or(internal.has_kind(product_types, kind)) AS has_kind,
        max(CASE kind WHEN 'option' THEN options_priced ELSE futures_priced END) AS last_priced
    FROM found
    GROUP BY segment, underlying
),
best AS (
    FROM named
    QUALIFY rank() OVER (
        ORDER BY
            is_exact_code DESC, is_code DESC, has_kind IS TRUE DESC, is_listed DESC, is_own_name DESC
    ) = 1
)
SELECT segment, underlying, last_priced
FROM best
QUALIFY CASE
    WHEN min(underlying) OVER () = max(underlying) OVER () THEN true
    ELSE error(format(
        '{} is a name of more than one underlying: {}. Use the code of the one that you mean.',
        asset::VARCHAR, array_to_string(list_sort(list(underlying) OVER ()), ', ')
    ))
END;
