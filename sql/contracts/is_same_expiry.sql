-- Whether two maturities under one code are one contract's, before and after MEFF moved it. A code
-- names its month, so it is used again only after a year or more.
CREATE MACRO internal.is_same_expiry(one, other) AS abs(one - other) <= 183;
