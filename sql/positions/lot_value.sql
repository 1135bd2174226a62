-- The value of one lot, or null if it is too large to be true.
CREATE MACRO internal.lot_value(price, multiplier) AS try((price * multiplier)::DECIMAL(37, 6));
