-- Zero is a price, for spreads and for power, except where there is no quantity behind it.
CREATE MACRO internal.real_price(price, quantity) AS
CASE WHEN price = 0 AND quantity = 0 THEN NULL ELSE price END;
