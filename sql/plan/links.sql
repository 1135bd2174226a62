-- The stored corrections of all months, with each report and its target as one value to compare.
CREATE TABLE plan.links AS
SELECT DISTINCT
    segment,
    effect,
    stated_type,
    struct_pack(session_date, trade_id, trade_date, trade_type, contract_code) AS report,
    CASE WHEN target_trade_id IS NOT NULL THEN {
        'session_date': target_session_date,
        'trade_id': target_trade_id,
        'trade_date': target_trade_date,
        'trade_type': target_trade_type,
        'contract_code': coalesce(target_contract_code, contract_code)
    } END AS target
FROM internal.corrections;
