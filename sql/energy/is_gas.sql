-- Whether an energy contract's code is that of a gas future or swap.
CREATE MACRO internal.is_gas(code) AS code[:4] IN ('FGVS', 'SGVS');
