-- Trades, closing prices and contracts that a MEFF recording and MEFF's files do not have alike,
-- on the days that the lake has both. It is worked out when asked, so filter by session_date.
--
-- feed: meffgate or bmegate.
-- subject: trade, closing price or contract.
-- break_type: not in recording, not in files, or differs.
-- contract_code: The contract.
-- trade_id: Of a trade: as the files spell it, if they have it.
-- recorded_price: The trade's price or the close, in the recording.
-- published_price: The same, in the files.
-- detail: The break in words.
-- As in contracts: segment, session_date
CREATE VIEW ops.feed_breaks AS
WITH judged AS (
    SELECT
        *,
        CASE
            WHEN NOT in_recording THEN 'not in recording'
            WHEN NOT in_files THEN 'not in files'
            WHEN differences <> '' THEN 'differs'
        END AS break_type
    FROM (
        FROM internal.trade_breaks
        UNION ALL BY NAME FROM internal.close_breaks
        UNION ALL BY NAME FROM internal.contract_breaks
    )
)
SELECT
    feed,
    segment,
    session_date,
    subject,
    break_type,
    contract_code,
    trade_id,
    recorded_price,
    published_price,
    concat_ws(' ', contract_code, subject, trade_id) || CASE break_type
        WHEN 'not in recording' THEN ' is only in the files'
        WHEN 'not in files' THEN ' is only in the recording'
        ELSE ': ' || differences
    END AS detail
FROM judged
WHERE break_type IS NOT NULL;
