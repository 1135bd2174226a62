-- MEFF's one-letter trade type for a FIX type and subtype.
CREATE MACRO internal.trade_type(fix_type, fix_subtype) AS
CASE
    WHEN fix_type = '24' THEN CASE WHEN fix_subtype = '9000' THEN 'W' ELSE 'X' END
    WHEN fix_subtype = '7' THEN 'R'
    WHEN fix_subtype = '8' THEN 'S'
    WHEN fix_subtype = '34' THEN 'H'
    WHEN fix_subtype = '2009' THEN '3'
    WHEN fix_type = '46' THEN 'L'
    WHEN fix_type = '0' THEN 'M'
END;
