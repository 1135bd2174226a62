-- Trades and corrections that a recording and the files do not have alike. BMEGate's trade number
-- is the digits that end the files' id. An id that comes twice in a session is paired in order.
CREATE VIEW internal.trade_breaks AS
WITH
unsent AS (
    SELECT segment, file_date AS session_date, trade_type, true AS is_unsent
    FROM vendor.ttradetyp
    WHERE distributed = 'N'
),
reports AS (
    SELECT 'meffgate' AS feed, true AS is_recorded, * FROM meffgate.trades
    UNION ALL BY NAME SELECT 'bmegate' AS feed, true AS is_recorded, * FROM bmegate.trades
    UNION ALL BY NAME
    SELECT unnest(['meffgate', 'bmegate']) AS feed, false AS is_recorded, *
    FROM all_trades
    LEFT JOIN unsent USING (segment, session_date, trade_type)
),
keyed AS (
    SELECT
        feed, segment, session_date, is_recorded, trade_id, contract_code, executed_at, price,
        quantity, trade_date, is_unsent,
        regexp_replace(
            CASE feed WHEN 'bmegate' THEN regexp_extract(trade_id, '[0-9]*$') ELSE trade_id END,
            '^0+', ''
        ) AS id,
        CASE WHEN trade_type IN ('X', 'W', 'Y') THEN trade_type ELSE '' END AS correction
    FROM reports
    JOIN (FROM internal.feed_comparisons WHERE subject = 'trade') USING (feed, segment, session_date)
),
numbered AS (
    SELECT
        *,
        {
            'contract_code': contract_code, 'executed_at': executed_at, 'price': price,
            'quantity': quantity
        } AS terms,
        row_number() OVER (
            PARTITION BY feed, segment, session_date, id, correction, is_recorded
            ORDER BY trade_date DESC, contract_code, executed_at, price, quantity
        ) AS nth
    FROM keyed
),
pairs AS (
    SELECT
        feed,
        segment,
        session_date,
        correction,
        arg_min(trade_id, is_recorded) AS trade_id,
        arg_min(contract_code, is_recorded) AS contract_code,
        bool_or(is_recorded) AS in_recording,
        bool_or(NOT is_recorded) AS in_files,
        any_value(terms) FILTER (is_recorded) AS r,
        any_value(terms) FILTER (NOT is_recorded) AS p
    FROM numbered
    GROUP BY feed, segment, session_date, id, correction, nth
    -- The files also have entries of the clearing house, which no feed carries.
    HAVING in_recording OR NOT coalesce(bool_or(is_unsent), false)
)
SELECT
    feed,
    segment,
    session_date,
    'trade' AS subject,
    contract_code,
    trade_id,
    in_recording,
    in_files,
    r.price AS recorded_price,
    p.price AS published_price,
    concat_ws(
        ', ',
        internal.difference('the contract', r.contract_code, p.contract_code),
        internal.number_difference('the price', r.price, p.price),
        internal.difference('the quantity', r.quantity, p.quantity),
        CASE WHEN r.price IS NULL AND p.price IS NOT NULL THEN 'the recording has no price' END,
        CASE WHEN r.quantity IS NULL AND p.quantity IS NOT NULL THEN
            'the recording has no quantity'
        END,
        -- Some files give whole seconds, and a correction may have the time of either trade.
        CASE WHEN correction = '' AND abs(epoch(r.executed_at) - epoch(p.executed_at)) >= 1 THEN
            internal.difference(
                'the time',
                timezone('Europe/Madrid', r.executed_at)::VARCHAR,
                timezone('Europe/Madrid', p.executed_at)::VARCHAR
            )
        END
    ) AS differences
FROM pairs;
