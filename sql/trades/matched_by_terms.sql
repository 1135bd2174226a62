-- Each correction (`n`) that gives no trade's id, as in eight-field files, with the trade of its
-- day that it must mean.
CREATE VIEW build.matched_by_terms AS
WITH
unnamed AS (
    SELECT
        *,
        row_number() OVER (alike ORDER BY source_line DESC) AS nth,
        count(*) OVER alike = 1 AS is_alone
    FROM build.linked_reports
    ANTI JOIN build.matched_by_id USING (n)
    WHERE corrects AND related_trade_id IS NULL
    WINDOW alike AS (PARTITION BY session_date, contract_code, trade_type, executed_at)
),
-- An amendment undoes the most similar trade executed at the same instant. If there is only one,
-- every amendment of that instant is meant for it.
by_instant AS (
    SELECT c.n, target
    FROM unnamed AS c
    JOIN build.linked_reports AS target USING (trade_date, contract_code, executed_at)
    WHERE c.trade_type = 'W' AND NOT target.corrects AND target.session_date <= c.session_date
    QUALIFY count(*) OVER (PARTITION BY c.n) = 1 OR nth = row_number() OVER (
        PARTITION BY c.n
        ORDER BY
            is_alone AND target.price IS DISTINCT FROM c.price,
            is_alone AND target.quantity IS DISTINCT FROM c.quantity,
            target.report DESC
    )
),
-- A countertrade undoes that day's latest trade on its terms that still stands, as a closing
-- bracket matches an opening one. Its cancellation does the same to a countertrade.
brackets AS (
    SELECT
        trade_date, contract_code, terms, executed_at, report,
        CASE WHEN trade_type = 'X' THEN 'Y' ELSE 'X' END AS closed_by, 1 AS step, target AS opened_by
    FROM build.linked_reports AS target
    SEMI JOIN unnamed USING (trade_date, contract_code, terms)
    ANTI JOIN (SELECT target.n FROM build.matched_by_id WHERE NOT target.corrects) USING (n)
    WHERE coalesce(trade_type, '') NOT IN ('Y', 'N')
    UNION ALL BY NAME
    SELECT
        trade_date, contract_code, terms, executed_at, report, trade_type AS closed_by, -1 AS step, n
    FROM unnamed
    WHERE trade_type <> 'W'
),
-- One of a later session comes after all that day's trades, unless it has the time of one.
timed AS (
    SELECT
        *,
        CASE
            WHEN report.session_date = trade_date OR bool_or(step = 1) OVER (
                PARTITION BY trade_date, contract_code, terms, closed_by, executed_at
            ) THEN executed_at
        END AS instant
    FROM brackets
),
nested AS (
    SELECT
        *,
        greatest(-step, 0) + sum(step) OVER (
            PARTITION BY trade_date, contract_code, terms, closed_by
            ORDER BY instant, step DESC, report
            ROWS UNBOUNDED PRECEDING
        ) AS depth
    FROM timed
)
FROM by_instant
UNION ALL
SELECT
    n,
    lag(opened_by) OVER (
        PARTITION BY trade_date, contract_code, terms, closed_by, depth
        ORDER BY instant, step DESC, report
    ) AS target
FROM nested
QUALIFY n IS NOT NULL;
