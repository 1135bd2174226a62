-- The contracts that a session's prices or trades name. Corrections and the clearing house's
-- entries can come after a contract has gone, so they do not show that it traded.
CREATE TABLE build.activity AS
SELECT file_date AS session_date, contract_code, bool_or(has_traded) IS TRUE AS has_traded
FROM (
    SELECT file_date, contract_code, volume > 0 AS has_traded FROM internal.vendor_prices
    UNION ALL
    SELECT file_date, contract_code, coalesce(trade_type IN ('M', 'R', 'S', 'H', 'L', 'F', '3'), true)
    FROM build.source_reports
    WHERE coalesce(trade_date = file_date, true)
)
GROUP BY ALL;
