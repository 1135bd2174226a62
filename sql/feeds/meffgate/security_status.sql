-- Each change of trading status. A status or limit that a message leaves out is carried forward.
-- A row with no contract_code applies to all contracts that match its other columns or, with status
-- 19 or 20, may be a refused request. No contract's earlier status is carried past such a row.
--
-- As in meffgate_security_status: all
CREATE VIEW meffgate.security_status AS
WITH marked AS (
    SELECT
        *,
        CASE WHEN contract_code IS NULL THEN [underlying, family, product_type, maturity_id] END
            AS scope,
        count(trading_status) FILTER (contract_code IS NULL) OVER (
            PARTITION BY segment, session_date ORDER BY sent_at, message_number
        ) AS era
    FROM internal.in_order('meffgate_security_status')
)
SELECT * EXCLUDE (step, scope, era) REPLACE (
    last_value(trading_status IGNORE NULLS) OVER this_era AS trading_status,
    -- A reason belongs to the status that came with it.
    nullif(
        last_value(coalesce(halt_reason, CASE WHEN trading_status <> '' THEN '' END) IGNORE NULLS)
            OVER this_era,
        ''
    ) AS halt_reason,
    last_value(max_price IGNORE NULLS) OVER so_far AS max_price,
    last_value(min_price IGNORE NULLS) OVER so_far AS min_price
)
FROM marked
WINDOW
    so_far AS (PARTITION BY segment, session_date, contract_code, scope ORDER BY step),
    this_era AS (PARTITION BY segment, session_date, contract_code, scope, era ORDER BY step);
