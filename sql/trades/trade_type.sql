-- MEFF's one-letter trade type for a FIX type and subtype. TICKS gives them one character and two,
-- so 24 and 9000 may come as 2 and 90.
CREATE MACRO internal.trade_type(fix_type, fix_subtype) AS
CASE
    WHEN fix_type IN ('24', '2') THEN CASE WHEN fix_subtype IN ('9000', '90') THEN 'W' ELSE 'X' END
    WHEN fix_subtype = '7' THEN 'R'
    WHEN fix_subtype = '8' THEN 'S'
    WHEN fix_subtype = '34' THEN 'H'
    WHEN fix_subtype IN ('2009', '20') THEN '3'
    WHEN fix_type IN ('46', '4') THEN 'L'
    WHEN fix_type = '0' THEN 'M'
END;
