-- The lines of a day's trades that the same file publishes again later: first in part, then in full.
CREATE TABLE build.earlier_publications AS
WITH reports AS NOT MATERIALIZED (
    SELECT *, hash(table_name, file_date, trade_id, contract_code) AS digest
    FROM internal.vendor_day_of_trades
    WHERE NOT internal.gives_feed_trades(table_name)
)
SELECT file_date AS session_date, source_file, source_line, true AS is_republished
FROM reports
-- Few ids come twice, so this spares a sort of all the trades.
WHERE digest IN (SELECT digest FROM reports GROUP BY digest HAVING count(*) > 1)
QUALIFY row_number() OVER (
    PARTITION BY
        table_name, file_date, trade_id, contract_code, coalesce(trade_date, file_date),
        executed_at, trade_type, fix_trade_type, fix_trade_subtype
    ORDER BY published_at DESC, sequence DESC, quantity IS NULL, source_line DESC
) > 1;
