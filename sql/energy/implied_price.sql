-- A month's price if it has one. Otherwise the one price for all the months of a longer contract that
-- have none, which makes their mean, weighted by hours, equal that contract's close.
CREATE MACRO internal.implied_price(price, hours, longer) AS
coalesce(
    price,
    longer.close
    + coalesce(sum((longer.close - price) * hours) OVER (PARTITION BY longer.contract_code), 0)
    / sum(CASE WHEN price IS NULL THEN hours END) OVER (PARTITION BY longer.contract_code)
);
