-- A price, or null for a zero that stands for none: one that this contract cannot trade at, or one
-- with no quantity behind it.
CREATE MACRO internal.real_price(price, quantity, may_be_zero := true) AS
CASE WHEN price = 0 AND (quantity = 0 OR NOT may_be_zero) THEN NULL ELSE price END;
