-- The contract that each of a day's BMEGate numbers stands for. The scope is empty unless the
-- day has feeds whose numbers are kept apart.
CREATE VIEW internal.security_codes AS
SELECT
    segment,
    file_date,
    coalesce(code_scope, '') AS scope,
    security_code,
    arg_max(contract_code, sequence) AS contract_code
FROM (
    FROM internal.data_files('bmegate_security_list')
    UNION ALL BY NAME FROM internal.data_files('bmegate_security_list_update_report')
    UNION ALL BY NAME FROM internal.data_files('bmegate_security_list_cancellation_report')
)
GROUP BY segment, file_date, scope, security_code;
