-- The one underlying that a user means, as (segment, underlying), or no row. `kind` is 'option' or
-- 'future'. A code beats a name. Among those that share a name, the one with contracts of that kind
-- wins (around `day`, if given), and then the one whose own name it is. A tie is an error.
-- Other months than that of `day` are opened only if it has no such contracts under the name.
CREATE MACRO internal.find_underlying(asset, kind, day := NULL) AS TABLE
WITH
that_month AS MATERIALIZED (
    FROM internal.named_underlyings(asset, kind, day) WHERE internal.asked_day(day) IS NOT NULL
),
found AS (
    FROM that_month
    UNION ALL
    FROM internal.named_underlyings(asset, kind, NULL)
    WHERE (SELECT bool_or(has_kind) IS NOT true FROM that_month)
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
        bool_or(has_kind) AS has_kind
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
SELECT segment, underlying
FROM best
QUALIFY CASE
    WHEN min(underlying) OVER () = max(underlying) OVER () THEN true
    ELSE error(format(
        '{} is a name of more than one underlying: {}. Use the code of the one that you mean.',
        asset::VARCHAR, array_to_string(list_sort(list(underlying) OVER ()), ', ')
    ))
END;
