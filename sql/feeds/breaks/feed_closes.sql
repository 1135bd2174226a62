-- Each contract's last closing price in each feed.
CREATE VIEW internal.feed_closes AS
SELECT 'meffgate' AS feed, segment, session_date, contract_code, arg_max(close, step) AS close
FROM internal.in_order('meffgate_statistics')
WHERE close IS NOT NULL
GROUP BY segment, session_date, contract_code
UNION ALL
SELECT
    'bmegate', segment, session_date, contract_code, arg_max(close, (transaction_ns, sequence))
FROM bmegate.statistics
WHERE close IS NOT NULL AND contract_code IS NOT NULL
GROUP BY segment, session_date, contract_code;
