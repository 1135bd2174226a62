-- A contract's net trades that were executed on one day, or on any day if that is null.
CREATE MACRO internal.executed_on(contract, asked) AS TABLE
FROM trades
WHERE contract_code = contract AND (asked IS NULL OR trade_date = asked::DATE);
