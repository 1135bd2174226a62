-- The rows of internal.contract_changes that have terms, with the contract that each belongs to. One
-- code can name several contracts in turn. `changes` names a table with all the rows of some codes.
--
-- is_first: The code's first row in the lake.
-- is_new: The code names another contract from this row on.
-- first_date: The contract's first session under this code.
-- listed_date: Its first session since it was last missing from a list.
CREATE MACRO internal.contract_lives(changes) AS TABLE
WITH
listings AS (
    SELECT
        *,
        lag(change) OVER life IS NULL AS is_first,
        change = 'listed' AND NOT is_first AS was_absent,
        -- A row that says a contract was removed has no terms.
        CASE
            WHEN was_absent THEN lag(maturity_date, 2) OVER life ELSE lag(maturity_date) OVER life
        END AS old_maturity,
        lag(renamed_to) OVER life IS NOT NULL AND was_absent AS was_freed,
        lead(renamed_to) OVER life AS next_code,
        lead(session_date) OVER life AS next_change,
        lead(previous_session) OVER life AS last_unchanged
    FROM query_table(changes)
    WINDOW life AS (PARTITION BY segment, contract_code ORDER BY session_date)
    QUALIFY change <> 'removed'
),
starts AS (
    SELECT
        *,
        is_first OR was_freed OR change = 'replaced' OR renamed_from <> contract_code OR (
            NOT internal.is_same_expiry(old_maturity, maturity_date)
            AND (was_absent OR old_maturity < session_date)
        ) AS is_new
    FROM listings
)
SELECT
    *,
    max(session_date) FILTER (is_new) OVER so_far AS first_date,
    max(session_date) FILTER (is_new OR was_absent) OVER so_far AS listed_date
FROM starts
WINDOW so_far AS (PARTITION BY segment, contract_code ORDER BY session_date);
