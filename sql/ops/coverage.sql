-- Each trading day's subscribed files up to today in Madrid, and any others that came.
--
-- table_name: The vendor table that the file belongs to.
-- status: complete; degraded (rows rejected, or a version refused); missing (due, and nothing loaded); or not due. An empty file of prices, contracts or reference data counts as nothing loaded, and is degraded if it was not promised.
-- is_due: Whether the subscription promises the file by now.
-- file_name: The file that came, if one did.
-- rows_loaded: Rows stored from it.
-- rows_rejected: Rows rejected from it.
-- refusal: Why the latest version was refused, if it was.
-- As in vendor: session_date, segment
CREATE VIEW ops.coverage AS
FROM internal.coverage_at(timezone('Europe/Madrid', now()));
