-- An underlying's code. TCONTRGRP's field holds five characters, so MIBFTB and MIBFTP can both
-- come as MIBFT. `whole` is the code that another source gives. build.subgroups adds the hyphen.
CREATE MACRO internal.uncut(code, whole) AS
CASE WHEN (length(code) = 5 OR code[6] = '-') AND contains(whole, code[:5]) THEN whole ELSE code END;
