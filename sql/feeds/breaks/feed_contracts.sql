-- Each contract's terms at the end of the day in each feed, and whether it was withdrawn.
CREATE VIEW internal.feed_contracts AS
WITH messages AS (
    SELECT 'meffgate' AS feed, * FROM internal.in_order('meffgate_securities')
    UNION ALL BY NAME
    SELECT 'bmegate' AS feed, sequence AS step, * FROM bmegate.security_list
    UNION ALL BY NAME
    SELECT 'bmegate' AS feed, sequence AS step, * FROM bmegate.security_list_update_report
    UNION ALL BY NAME
    SELECT 'bmegate' AS feed, sequence AS step, 'D' AS update_action, *
    FROM bmegate.security_list_cancellation_report
)
SELECT
    feed,
    segment,
    session_date,
    contract_code,
    arg_max(
        COLUMNS([
            'isin', 'underlying', 'cfi_code', 'strike', 'maturity_date', 'last_trading_date',
            'multiplier', 'currency', 'put_call', 'exercise_style', 'settlement_method'
        ]),
        step
    ),
    arg_max(coalesce(update_action = 'D', false), step) AS is_withdrawn
FROM messages
WHERE contract_code IS NOT NULL
GROUP BY feed, segment, session_date, contract_code;
