-- A contract's net trades that were executed on one day, or on any day if that is null.
-- `place` orders the trades of one instant as MEFF registered them, whatever the order of the lines.
-- An amendment takes the place of the trade that it amends.
CREATE MACRO internal.executed_on(contract, asked) AS TABLE
WITH
placed AS NOT MATERIALIZED (
    SELECT *, (session_date, sequence, length(trade_id), trade_id, source_line) AS place
    FROM all_trades
    WHERE contract_code = contract AND (asked IS NULL OR trade_date = asked::DATE)
),
amended AS (
    SELECT segment, undone_date AS session_date, undone_by AS trade_id, min(place) AS first_place
    FROM placed
    WHERE status = 'amended'
    GROUP BY ALL
)
SELECT * EXCLUDE (first_place) REPLACE (coalesce(first_place, place) AS place)
FROM placed
LEFT JOIN amended USING (segment, session_date, trade_id)
WHERE status = 'stands';
