-- The merged definitions, with blanks filled from what is certain: the family, the CFI code, the
-- contract's own code and MEFF's table of subgroups. None of these tells a multiplier.
CREATE VIEW build.completed_definitions AS
WITH
coded AS (
    SELECT
        *,
        -- Codes such as CIBX 8000M17, PIBX 9200W4N22, CSABAM  248Z26117, FIBXF7 and FSABM6P117.
        CASE
            WHEN segment <> 'M3' THEN NULL
            WHEN underlying IS NOT NULL AND cfi_code IS NOT NULL THEN NULL
            WHEN strike > 0 AND regexp_matches(
                contract_code, '^[CP](IBX|\w{3}(AM|EU)) *\d+(W\d)?[FGHJKMNQUVXZ]\d\d'
            ) THEN 'O'
            WHEN regexp_matches(contract_code, '^F\w{3}(W\d)?[FGHJKMNQUVXZ]\d([PC]\d*)?$') THEN 'F'
        END AS coded_type,
        CASE WHEN coded_type IS NULL THEN contract_code ELSE contract_code[2:4] END AS stem,
        -- A power code, such as FTBCCAL24, begins with its product and load type.
        coalesce(subgroup_code, CASE WHEN segment = 'M7' THEN CASE contract_code[:4]
            WHEN 'FTBC' THEN '01' WHEN 'SWBC' THEN '02' WHEN 'FMBC' THEN '03' WHEN 'SMBC' THEN '04'
            WHEN 'FTPC' THEN '11' WHEN 'SWPC' THEN '12' WHEN 'FMPC' THEN '13' WHEN 'SMPC' THEN '14'
        END END) AS likely_subgroup
    FROM build.merged_definitions
)
SELECT coded.* EXCLUDE (coded_type, stem, likely_subgroup) REPLACE (
    coalesce(
        internal.uncut(
            coded.underlying,
            coalesce(known.underlying, CASE WHEN coded.segment = 'MD' THEN 's' || stem[:6] END)
        ),
        CASE
            WHEN coded_type = 'F' AND stem = 'IBX' THEN 'FIE'
            WHEN coded_type IS NOT NULL AND stem IN ('IBX', 'MIX') THEN 'FIEM'
            WHEN internal.underlying_words(stem) IS NOT NULL THEN stem
        END,
        known.underlying
    ) AS underlying,
    coalesce(
        product_type,
        CASE WHEN internal.family_words(family) IS NOT NULL THEN translate(family[1], 'ST', 'WR') END,
        nullif(regexp_extract(cfi_code, '^[FO]'), ''),
        coded_type,
        CASE WHEN buy_leg_code IS NOT NULL AND sell_leg_code IS NOT NULL THEN 'R' END
    ) AS product_type,
    coalesce(
        put_call,
        nullif(regexp_extract(cfi_code, '^O([PC])', 1), ''),
        CASE WHEN coded_type = 'O' THEN contract_code[1] END
    ) AS put_call,
    coalesce(
        exercise_style,
        nullif(regexp_extract(cfi_code, '^O.([AE])', 1), ''),
        CASE WHEN coded_type = 'O' THEN if(stem = 'IBX', 'E', contract_code[5]) END
    ) AS exercise_style,
    coalesce(
        settlement_method,
        nullif(regexp_extract(cfi_code, '^(?:O...|F..)([PC])', 1), ''),
        CASE
            WHEN coded_type IS NOT NULL AND stem IN ('IBX', 'MIX') THEN 'C'
            WHEN coded_type = 'F' THEN nullif(regexp_extract(contract_code, '\d([PC])\d*$', 1), '')
            -- MEFF's American options are all delivered.
            WHEN coded_type = 'O' AND contract_code[5] = 'A' THEN 'P'
        END
    ) AS settlement_method,
    coalesce(flexible, CASE WHEN regexp_matches(cfi_code, '^(O....|FF..)N') THEN 'Y' END) AS flexible
),
    coalesce(coded.subgroup_name, known.subgroup_name) ILIKE 'xRolling%' AS is_rolling
FROM coded
LEFT JOIN build.known_subgroups AS known
    ON known.segment = coded.segment AND known.subgroup_code = likely_subgroup;
