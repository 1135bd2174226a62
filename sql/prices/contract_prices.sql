-- daily_prices with each contract's terms in that session. The terms are null for a contract that
-- no contract file describes.
--
-- As in contracts: all
-- As in daily_prices: all
CREATE TABLE contract_prices AS
-- Stored, because as a view even LIMIT 10 would first read every year's contracts into memory.
FROM daily_prices
LEFT JOIN contracts USING (segment, session_date, contract_code)
ORDER BY contract_code, session_date;
