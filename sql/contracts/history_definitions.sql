-- What the history files say of each contract. They give no type, and so no multiplier.
CREATE VIEW build.history_definitions AS
WITH
-- A share or an index has a row of its own in its subgroup. If several have, a known code wins.
spots AS (
    SELECT
        file_date,
        subgroup_code,
        first(contract_code ORDER BY
            internal.underlying_words(contract_code) IS NULL, length(contract_code), contract_code
        ) AS spot_code
    FROM internal.vendor_history
    WHERE regexp_matches(cfi_code, '^(ES|MR|T)')
    GROUP BY file_date, subgroup_code
)
SELECT
    segment, session_date, file_date, contract_code, subgroup_code, cfi_code, strike,
    coalesce(maturity_date, try_strptime(lpad(short_maturity, 6, '0'), '%y%m%d')::DATE)
        AS maturity_date,
    coalesce(history.underlying, subgroups.underlying, spot_code) AS underlying,
    subgroup_name,
    CASE contract_kind WHEN 'F' THEN 'F' WHEN 'C' THEN 'O' WHEN 'P' THEN 'O' END AS product_type,
    nullif(contract_kind, 'F') AS put_call
FROM internal.vendor_history AS history
LEFT JOIN spots USING (file_date, subgroup_code)
LEFT JOIN (SELECT terms_date AS file_date, * FROM build.subgroups) AS subgroups
    USING (file_date, subgroup_code);
