-- Whether a name may find an underlying. The index's options are listed on the Mini IBEX, but among
-- futures that is another product, which does not stand in for the IBEX.
CREATE MACRO internal.may_be_named(code, keys, kind) AS
kind = 'option' OR code = 'FIE' OR keys[2] NOT IN ('IBEX', 'IBEX35');
