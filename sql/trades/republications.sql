-- Each report (`n`) that publishes a trade again, with each earlier publication. A deferred trade
-- comes first in part or in an aggregate, and later in full.
CREATE VIEW build.republications AS
WITH
reports AS (
    SELECT
        *,
        coalesce(disclosure LIKE 'FUL_', false) AS is_full,
        (session_date, is_full, published_at, sequence, quantity IS NOT NULL, report) AS place
    FROM build.linked_reports
    WHERE coalesce(trade_type, '') NOT IN ('X', 'Y')
),
later AS (
    SELECT
        *,
        unnest([trade_id, CASE WHEN is_full AND trade_type <> 'S' THEN related_trade_id END]) AS id
    FROM reports
    WHERE is_late AND NOT corrects
),
pairs AS (
    SELECT c.n, target.n AS earlier
    FROM later AS c
    JOIN reports AS target ON target.trade_id = id AND target.trade_date = c.trade_date
    WHERE build.same_contract(target, c)
        AND target.place < c.place
        AND (c.is_full OR coalesce(target.trade_type = c.trade_type, NOT target.corrects))
        -- A file without trade dates may have another day's trade under the same id.
        AND (
            target.session_date < c.session_date
            OR target.executed_at IS NOT DISTINCT FROM c.executed_at
            OR coalesce(target.disclosure, c.disclosure) IS NOT NULL
        )
    UNION
    SELECT c.n, target.n
    FROM later AS c
    JOIN reports AS target USING (contract_code, trade_date)
    WHERE target.disclosure = CASE c.disclosure WHEN 'FULA' THEN 'DATF' WHEN 'FULJ' THEN 'FWAF' END
        AND target.place < c.place
)
SELECT pairs.n, target
FROM pairs
JOIN build.linked_reports AS target ON target.n = earlier;
