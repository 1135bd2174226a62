-- The failures of every check that reads a month's rows.
CREATE TABLE internal.checks AS
FROM checks.against_trades
UNION ALL FROM checks.previous_close
UNION ALL FROM checks.missing_price
UNION ALL FROM checks.price_jump
UNION ALL FROM checks.price_files
UNION ALL FROM checks.price_range
UNION ALL FROM checks.unknown_contract
UNION ALL FROM checks.unknown_terms
UNION ALL FROM checks.doubtful_terms
UNION ALL FROM checks.strategy_legs
UNION ALL FROM checks.crossed_quote
UNION ALL FROM checks.absurd_quantity
UNION ALL FROM checks.unmatched_correction
ORDER BY session_date, contract_code, check_name, detail;
