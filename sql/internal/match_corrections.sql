-- The corrections published in one month, each with the report that it undoes, if that is in the
-- same month or the one before. The loader stores the result, so a query need not search for it.
CREATE MACRO internal.match_corrections(first_day) AS TABLE
WITH
reports AS NOT MATERIALIZED (
    FROM internal.trade_reports
    WHERE session_date BETWEEN (first_day - INTERVAL 1 MONTH)::DATE AND last_day(first_day)
),
corrections AS MATERIALIZED (
    SELECT row_number() OVER () AS n, *, trade_type IN ('X', 'W', 'Y') AS corrects
    FROM reports
    WHERE session_date >= first_day AND (trade_type IN ('X', 'W', 'Y') OR trade_date < session_date)
),
candidates AS MATERIALIZED (FROM reports SEMI JOIN corrections USING (segment, contract_code)),
-- An id is unique only within a trade date, so of several with the id, the likeliest is taken.
by_id AS (
    SELECT n, target
    FROM corrections AS c
    JOIN candidates AS target
        ON (target.segment, target.contract_code, target.trade_id) = (c.segment, c.contract_code, c.related_trade_id)
    WHERE corrects
        AND target.session_date <= c.session_date
        AND (target.trade_type NOT IN ('X', 'Y') OR c.trade_type = 'Y' OR target.trade_type IS NULL)
        AND (target.source_file, target.session_date, target.source_line) <> (c.source_file, c.session_date, c.source_line)
    QUALIFY row_number() OVER (
        PARTITION BY n
        ORDER BY
            coalesce(target.executed_at > c.executed_at AND target.session_date = c.session_date, false),
            c.trade_type = 'X' AND (target.price, target.quantity) IS DISTINCT FROM (c.price, c.quantity),
            target.trade_date <> c.trade_date,
            target.session_date DESC
    ) = 1
),
-- Eight-field files name no trade. A countertrade then undoes the latest on the same terms that
-- day, and an amendment the one executed at the same instant.
unnamed AS (
    SELECT
        *,
        CASE WHEN trade_type = 'X' THEN concat(price, 'x', quantity) ELSE executed_at::VARCHAR END AS terms,
        row_number() OVER (alike ORDER BY source_line DESC) AS nth,
        max(executed_at) OVER alike AS latest_at
    FROM corrections
    WHERE related_trade_id IS NULL AND trade_type IN ('X', 'W')
    WINDOW alike AS (PARTITION BY segment, session_date, contract_code, terms)
),
by_terms AS (
    SELECT n, target
    FROM unnamed AS c
    JOIN candidates AS target USING (segment, session_date, contract_code)
    WHERE coalesce(target.trade_type, '') NOT IN ('X', 'W', 'Y')
        AND terms = CASE WHEN c.trade_type = 'X' THEN concat(target.price, 'x', target.quantity) ELSE target.executed_at::VARCHAR END
        AND coalesce(target.executed_at <= latest_at, true)
    QUALIFY row_number() OVER (PARTITION BY n ORDER BY target.executed_at DESC, target.source_line DESC) = nth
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
    target.session_date AS target_session_date,
    target.trade_id AS target_trade_id,
    target.trade_date AS target_trade_date,
    target.trade_type AS target_trade_type,
    CASE trade_type
        WHEN 'X' THEN 'cancelled' WHEN 'W' THEN 'amended' WHEN 'Y' THEN 'restored' ELSE 'republished'
    END AS effect
FROM corrections
LEFT JOIN (FROM by_id UNION ALL FROM by_terms UNION ALL FROM republished) USING (n)
WHERE corrects OR target.trade_id IS NOT NULL;
