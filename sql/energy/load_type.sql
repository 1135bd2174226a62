-- A power contract's load type: as its file states it, else from its code, else from its subgroup.
CREATE MACRO internal.load_type(stated, code, subgroup_code, subgroup_name) AS
CASE
    WHEN internal.is_gas(code) THEN NULL
    WHEN stated = 'BSLD' THEN 'base'
    WHEN stated = 'PKLD' THEN 'peak'
    WHEN stated <> 'OTHR' THEN NULL
    WHEN code[:4] IN ('FTBC', 'SWBC', 'FMBC', 'SMBC') THEN 'base'
    WHEN code[:4] IN ('FTPC', 'SWPC', 'FMPC', 'SMPC') THEN 'peak'
    WHEN regexp_matches(upper(subgroup_name), '\bGAS\b') THEN NULL
    WHEN regexp_matches(upper(subgroup_name), '\b(PEAK|PUNTA)\b') THEN 'peak'
    WHEN regexp_matches(upper(subgroup_name), '\bBASE\b') THEN 'base'
    WHEN subgroup_code IN ('01', '02', '03', '04', '05') THEN 'base'
    WHEN subgroup_code IN ('11', '12', '13', '14') THEN 'peak'
END;
