-- A contract's net trades of one day, or of all days if that is null. A trade or an amendment
-- may be published weeks after it; the bound on that spares a query the other months.
CREATE MACRO internal.executed_on(contract, asked) AS TABLE
FROM internal.trade_statuses
WHERE contract_code = contract
    AND status = 'stands'
    AND session_date >= coalesce(asked::DATE, DATE '1900-01-01')
    AND session_date <= coalesce(asked::DATE + 62, DATE '9999-12-31')
    AND (asked IS NULL OR trade_date = asked::DATE);
