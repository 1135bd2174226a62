-- Each correction (`n`) that gives its trade's id, with that trade. The id is the one that it
-- names, or else its own.
CREATE TABLE build.matched_by_id AS
WITH
reports AS NOT MATERIALIZED (FROM build.linked_reports),
legs AS (FROM reports WHERE trade_type = 'S'),
known_by AS (
    SELECT trade_id AS id, true AS is_own_id, target FROM reports AS target
    UNION ALL
    -- A countertrade of an amended trade may give the first id with the amended terms.
    SELECT related_trade_id, false, target FROM reports AS target WHERE trade_type = 'W'
    UNION ALL
    -- The correction of a leg may name the strategy trade, as the leg does, or its amendment.
    SELECT related_trade_id, true, target FROM legs AS target
    UNION ALL
    SELECT amendment.trade_id, true, target
    FROM legs AS target
    JOIN reports AS amendment USING (related_trade_id, trade_date)
    WHERE amendment.trade_type = 'W' AND amendment.contract_code <> target.contract_code
),
corrections AS (
    SELECT
        *,
        unnest([related_trade_id, trade_id]) AS given_id,
        unnest([true, false]) AS is_named
    FROM reports
    WHERE corrects
),
same_id AS (
    SELECT
        c.n,
        target,
        is_own_id,
        is_named,
        given_id,
        c.trade_type = 'W' AS amends,
        c.trade_date < c.session_date AS is_dated,
        target.trade_date = c.trade_date AS same_date,
        target.report > c.report AS is_published_later,
        -- A countertrade that gives no price is meant for the trade as it stands.
        target.terms = c.terms
            OR (c.price IS NULL AND target.trade_type = 'W' AND NOT is_published_later) IS TRUE
            AS same_terms,
        coalesce(target.executed_at > c.executed_at, false)
            AND target.session_date = c.session_date AS comes_later
    FROM corrections AS c
    JOIN known_by ON id = given_id
    WHERE build.same_contract(target, c)
        AND target.session_date <= c.session_date
        AND target.n <> c.n
        AND (
            coalesce(target.trade_type, '') NOT IN ('X', 'Y')
            OR (c.trade_type = 'Y' AND target.trade_type = 'X')
        )
        -- Corrections that share their trade's id must not be taken for the trade.
        AND NOT (target.corrects AND is_published_later AND target.trade_id = c.trade_id)
)
-- An id is unique only within a trade date, and the trade meant may not be in the lake. So more
-- than the id must agree, and of several that do, the likeliest is taken.
SELECT n, target
FROM same_id
WHERE CASE
    WHEN NOT is_named THEN same_date AND target.trade_id = given_id
    WHEN NOT is_own_id THEN same_terms AND NOT amends
    WHEN amends THEN same_date OR NOT is_dated
    ELSE same_terms OR (same_date AND NOT comes_later)
END
QUALIFY row_number() OVER (
    PARTITION BY n
    ORDER BY
        NOT is_named,
        NOT (is_dated AND same_date),
        comes_later,
        NOT (amends OR same_terms),
        NOT is_own_id,
        target.trade_id <> given_id,
        NOT same_date,
        is_published_later,
        target.report DESC
) = 1;
