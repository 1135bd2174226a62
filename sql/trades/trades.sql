-- One row per trade that stands: net of countertrades and amendments, from one source for each day.
--
-- As in all_trades: segment, session_date, trade_id, contract_code, executed_at, price, quantity
-- As in all_trades: trade_type, trade_type_name, is_leg, notional, trade_date, related_trade_id
-- As in all_trades: transparency_flags, source_file, source_line, face_value, sets_price
-- As in all_trades: underlying, currency, sequence
CREATE TABLE trades AS
-- Stored, because as a view even count(*) would read the status of every trade.
SELECT * EXCLUDE (status, undone_by, undone_date)
FROM all_trades
-- all_trades is sorted, and a filter keeps its order.
WHERE status = 'stands';
