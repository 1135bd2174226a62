-- Where the files disagree with each other or with sense: a row for each failure. Nothing is
-- dropped for it. It is worked out when asked, so filter by session_date.
--
-- contract_code: The contract, unless the check is of a whole file.
-- check_name: The check that failed.
-- detail: What it found.
-- As in contracts: segment, session_date
CREATE VIEW ops.checks AS
FROM checks.against_trades
UNION ALL FROM checks.previous_close
UNION ALL FROM checks.price_files
UNION ALL FROM checks.unknown_contract
UNION ALL FROM checks.crossed_quote
UNION ALL FROM checks.absurd_quantity
UNION ALL FROM checks.small_file
UNION ALL FROM checks.unmatched_correction;
