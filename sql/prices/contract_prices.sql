-- daily_prices with each contract's terms in that session. The terms are null for a contract that
-- no contract file describes.
--
-- As in contracts: all
-- As in daily_prices: all
CREATE VIEW contract_prices AS
FROM daily_prices
LEFT JOIN contracts USING (segment, session_date, contract_code);
