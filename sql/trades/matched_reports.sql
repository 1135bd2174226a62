-- The corrections and deferred trades published in the month, each with the report that it undoes,
-- if that is in the same month or the one before.
CREATE TABLE build.matched_reports AS
WITH
corrections AS (
    SELECT
        row_number() OVER () AS n,
        *,
        concat(price, 'x', abs(quantity)) AS terms,
        trade_type IN ('X', 'W', 'Y') AS corrects
    FROM build.trade_reports
    WHERE session_date >= input.month()
        AND (trade_type IN ('X', 'W', 'Y') OR trade_date < session_date)
),
ids AS (SELECT unnest([trade_id, related_trade_id]) FROM corrections),
-- The few of two months' reports that a correction may mean.
candidates AS (
    SELECT *, concat(price, 'x', abs(quantity)) AS terms
    FROM build.trade_reports
    WHERE trade_id IN (FROM ids)
        OR related_trade_id IN (FROM ids)
        OR (session_date, contract_code) IN (
            SELECT (session_date, contract_code)
            FROM corrections
            WHERE corrects AND related_trade_id IS NULL
        )
),
-- A countertrade of an amended trade may give the first id with the amended terms.
known_by AS (
    SELECT trade_id AS id, true AS is_own_id, target FROM candidates AS target
    UNION ALL
    SELECT related_trade_id, false, target FROM candidates AS target WHERE trade_type = 'W'
    UNION ALL
    -- The correction of a leg may name the strategy trade, as the leg does.
    SELECT related_trade_id, true, target FROM candidates AS target WHERE trade_type = 'S'
),
same_id AS (
    SELECT
        n,
        target,
        is_own_id,
        id AS named_id,
        c.trade_type = 'W' AS amends,
        c.trade_date < c.session_date AS is_dated,
        target.terms = c.terms AS same_terms,
        target.trade_date = c.trade_date AS same_date,
        coalesce(target.executed_at > c.executed_at, false)
            AND target.session_date = c.session_date AS comes_later
    FROM corrections AS c
    JOIN known_by
        ON target.segment = c.segment
        AND target.contract_code = c.contract_code
        AND id = c.related_trade_id
    WHERE corrects
        AND target.session_date <= c.session_date
        AND (
            coalesce(target.trade_type, '') NOT IN ('X', 'Y')
            OR (c.trade_type = 'Y' AND target.trade_type = 'X')
        )
        AND (target.source_file, target.session_date, target.source_line)
            <> (c.source_file, c.session_date, c.source_line)
),
-- An id is unique only within a trade date, and the trade meant may not be in the lake. So more
-- than the id must agree, and of several that do, the likeliest is taken.
by_id AS (
    SELECT n, target
    FROM same_id
    WHERE CASE
        WHEN NOT is_own_id THEN same_terms AND NOT amends
        WHEN amends THEN same_date OR NOT is_dated
        ELSE same_terms OR (same_date AND NOT comes_later)
    END
    QUALIFY row_number() OVER (
        PARTITION BY n
        ORDER BY
            NOT (is_dated AND same_date),
            comes_later,
            NOT (amends OR same_terms),
            NOT is_own_id,
            target.trade_id <> named_id,
            NOT same_date,
            target.session_date DESC,
            target.source_line
    ) = 1
),
-- Eight-field files name no trade. An amendment then undoes the most similar trade executed
-- at the same instant. If there is only one, every amendment of that instant is meant for it.
unnamed AS (
    SELECT
        *,
        row_number() OVER (alike ORDER BY source_line DESC) AS nth,
        count(*) OVER alike = 1 AS is_alone
    FROM corrections
    WHERE corrects AND related_trade_id IS NULL
    WINDOW alike AS (PARTITION BY segment, session_date, contract_code, trade_type, executed_at)
),
by_instant AS (
    SELECT n, target
    FROM unnamed AS c
    JOIN candidates AS target USING (segment, session_date, contract_code, executed_at)
    WHERE c.trade_type = 'W' AND coalesce(target.trade_type, '') NOT IN ('X', 'W', 'Y')
    QUALIFY count(*) OVER (PARTITION BY n) = 1 OR nth = row_number() OVER (
        PARTITION BY n
        ORDER BY
            is_alone AND target.price IS DISTINCT FROM c.price,
            is_alone AND target.quantity IS DISTINCT FROM c.quantity,
            target.source_line DESC
    )
),
-- And a countertrade undoes that day's latest trade on its terms that still stands, as a closing
-- bracket matches an opening one. Its cancellation does the same to a countertrade.
brackets AS (
    SELECT
        segment, session_date, contract_code, terms, executed_at, source_line,
        CASE WHEN trade_type = 'X' THEN 'Y' ELSE 'X' END AS closed_by, 1 AS step, target AS report
    FROM candidates AS target
    SEMI JOIN unnamed USING (segment, session_date, contract_code, terms)
    WHERE trade_type IS DISTINCT FROM 'Y'
    UNION ALL BY NAME
    SELECT
        segment, session_date, contract_code, terms, executed_at, source_line,
        trade_type AS closed_by, -1 AS step, n
    FROM unnamed
    WHERE trade_type <> 'W'
),
nested AS (
    SELECT
        *,
        greatest(-step, 0) + sum(step) OVER (
            PARTITION BY segment, session_date, contract_code, terms, closed_by
            ORDER BY executed_at, step DESC, source_line
            ROWS UNBOUNDED PRECEDING
        ) AS depth
    FROM brackets
),
by_terms AS (
    SELECT
        n,
        lag(report) OVER (
            PARTITION BY segment, session_date, contract_code, terms, closed_by, depth
            ORDER BY executed_at, step DESC, source_line
        ) AS target
    FROM nested
    QUALIFY n IS NOT NULL
),
-- A deferred trade may be published twice: first in part, later in full.
republished AS (
    SELECT n, target
    FROM corrections AS c
    JOIN candidates AS target USING (segment, contract_code, trade_id, trade_date)
    WHERE NOT coalesce(corrects, false)
        AND target.trade_type IS NOT DISTINCT FROM c.trade_type
        AND target.session_date < c.session_date
)
SELECT
    segment,
    contract_code,
    session_date,
    trade_id,
    trade_date,
    trade_type,
    executed_at,
    quantity,
    stated_type,
    target.session_date AS target_session_date,
    target.trade_id AS target_trade_id,
    target.trade_date AS target_trade_date,
    target.trade_type AS target_trade_type,
    target.executed_at AS target_executed_at,
    target.quantity AS target_quantity,
    CASE
        WHEN trade_type = 'X' THEN 'cancelled'
        WHEN trade_type = 'W' THEN 'amended'
        WHEN trade_type = 'Y' THEN 'restored'
        WHEN target.trade_id IS NULL THEN 'deferred'
        ELSE 'republished'
    END AS effect
FROM corrections
LEFT JOIN (
    FROM by_id UNION ALL FROM by_instant UNION ALL FROM by_terms UNION ALL FROM republished
) USING (n);
