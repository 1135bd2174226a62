-- Each session in which a code's contract was renamed or cascaded, with all that it went on to become.
-- A row applies to a lot that was held under `code` on or after `earlier_move`, and before `moved_on`.
--
-- successors: Each later code, with its first session (held_on), the session in which it moved on in its turn, and the contract whose cascade it came from (parent).
CREATE VIEW internal.successions AS
WITH RECURSIVE
moves AS MATERIALIZED (
    SELECT
        segment, contract_code AS code, session_date AS moved_on, next_codes,
        CASE WHEN is_cascade THEN contract_code END AS parent,
        lag(session_date, 1, DATE '0001-01-01') OVER code_life AS earlier_move
    FROM internal.moves
    WINDOW code_life AS (PARTITION BY segment, contract_code ORDER BY session_date)
),
steps AS MATERIALIZED (
    SELECT
        step.segment, step.code, step.earlier_move, step.moved_on,
        {
            'contract_code': next_code, 'held_on': step.moved_on, 'moved_on': next.moved_on,
            'parent': step.parent
        } AS successor
    FROM (SELECT *, unnest(next_codes) AS next_code FROM moves) AS step
    LEFT JOIN moves AS next ON next.segment = step.segment AND next.code = next_code
        AND step.moved_on >= next.earlier_move AND step.moved_on < next.moved_on
),
paths AS (
    FROM steps
    UNION ALL
    SELECT paths.* REPLACE (steps.successor AS successor)
    FROM paths
    JOIN steps ON steps.segment = paths.segment
        AND steps.code = paths.successor.contract_code AND steps.moved_on = paths.successor.moved_on
),
successions AS (
    SELECT segment, code, earlier_move, moved_on, list(successor) AS successors FROM paths GROUP BY ALL
)
-- The same rows. DuckDB expects millions from a recursion, and would hold all the years' prices in
-- memory to join them. From one list it expects few.
SELECT unnest(list(successions), max_depth := 2) FROM successions;
