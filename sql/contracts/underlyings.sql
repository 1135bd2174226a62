-- One row for each segment and underlying. A macro's `asset` may be its code or any of its names,
-- in any case and word order, with or without accents and punctuation.
--
-- underlying_name: Its name in `contracts`, on its last session.
-- other_names: The other names that find it, such as those in MEFF's files.
-- product_types: What has been listed on it, such as future and option.
-- first_session: The first session in the lake with a contract on it.
-- last_session: The last such session.
-- As in contracts: segment, underlying
CREATE VIEW underlyings AS
WITH merged AS (
    SELECT
        segment,
        underlying,
        arg_max(underlying_name, last_session) AS latest_name,
        list(DISTINCT name) AS names,
        list_sort(list_distinct(flatten(list(DISTINCT product_types)))) AS product_types,
        min(first_session) AS first_session,
        max(last_session) AS last_session
    FROM internal.underlying_names
    GROUP BY segment, underlying
)
SELECT
    segment,
    underlying,
    latest_name AS underlying_name,
    list_sort([name FOR name IN names IF name NOT IN (underlying, latest_name)]) AS other_names,
    product_types,
    first_session,
    last_session
FROM merged
ORDER BY segment, underlying;
