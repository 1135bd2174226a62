-- Each contract in a recording or in the files, with how its terms differ.
CREATE VIEW internal.contract_breaks AS
WITH
listed AS (
    SELECT
        * REPLACE (
            nullif(strike, 0) AS strike,
            internal.put_call_words(put_call) AS put_call,
            -- BMEGate's V is european, exercised automatically.
            internal.exercise_words(replace(exercise_style, 'V', 'E')) AS exercise_style,
            internal.settlement_method_words(settlement_method) AS settlement_method
        ),
        true AS is_recorded,
        -- TCONTRACTS leaves a contract out on its last day.
        is_withdrawn OR maturity_date <= session_date AS may_be_alone
    FROM internal.feed_contracts
    UNION ALL BY NAME
    SELECT
        unnest(['meffgate', 'bmegate']) AS feed,
        segment, session_date, contract_code, isin, underlying, cfi_code, strike, maturity_date,
        last_trading_date, multiplier, currency, put_call, exercise_style, settlement_method,
        false AS is_recorded,
        product_type = 'underlying'
            OR first_trading_date > session_date
            OR last_trading_date < session_date AS may_be_alone
    FROM contracts
),
pairs AS (
    SELECT
        feed,
        segment,
        session_date,
        subject,
        contract_code,
        bool_or(is_recorded) AS in_recording,
        bool_or(NOT is_recorded) AS in_files,
        any_value(listed) FILTER (is_recorded) AS r,
        any_value(listed) FILTER (NOT is_recorded) AS p
    FROM listed
    JOIN internal.feed_comparisons USING (feed, segment, session_date)
    WHERE subject = 'contract'
    GROUP BY feed, segment, session_date, subject, contract_code
    HAVING count(*) > 1 OR NOT coalesce(bool_or(may_be_alone), false)
)
SELECT
    * EXCLUDE (r, p),
    concat_ws(
        ', ',
        internal.difference('the ISIN', r.isin, p.isin),
        internal.difference('the underlying', r.underlying, p.underlying),
        internal.difference('the CFI code', r.cfi_code, p.cfi_code),
        internal.number_difference('the strike', r.strike, p.strike),
        internal.difference('the maturity', r.maturity_date::VARCHAR, p.maturity_date::VARCHAR),
        internal.difference(
            'the last trading day', r.last_trading_date::VARCHAR, p.last_trading_date::VARCHAR
        ),
        internal.number_difference('the multiplier', r.multiplier, p.multiplier),
        internal.difference('the currency', r.currency, p.currency),
        internal.difference('the right', r.put_call, p.put_call),
        internal.difference('the exercise style', r.exercise_style, p.exercise_style),
        internal.difference('the settlement', r.settlement_method, p.settlement_method)
    ) AS differences
FROM pairs;
