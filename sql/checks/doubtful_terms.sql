-- doubtful_terms: no file tells whether a trade was made before or after its contract's terms
-- changed. If the lake lacks the day of the trade, its notional is null. If that day's list shows
-- an adjustment under the same code, the new terms are used, but they may be the next session's.
CREATE VIEW checks.doubtful_terms AS
WITH
-- An adjustment is in force once a new code is in use, or a previous close has been restated.
confirmed AS (
    SELECT session_date, today.underlying
    FROM build.term_changes
    JOIN build.adjustments USING (session_date, contract_code)
    SEMI JOIN build.activity USING (session_date, contract_code)
    WHERE renamed_from <> contract_code
    UNION
    SELECT changes.session_date, today.underlying
    FROM build.price_reports AS before
    JOIN (
        SELECT session_date, contract_code, previous_session, previous_close, today
        FROM daily_prices
        JOIN (FROM build.term_changes WHERE is_adjusted) USING (session_date, contract_code)
    ) AS changes ON file_date = previous_session AND before.contract_code = changes.contract_code
    WHERE changes.previous_close <> before.close
),
-- Or once the evening before's files have announced it.
announced AS (
    SELECT sessions.session_date, contract_code
    FROM build.listed_terms AS terms
    JOIN input.sessions ON terms.session_date = previous_session
    JOIN (FROM build.term_changes WHERE is_adjusted) AS changes USING (contract_code)
    WHERE changes.session_date = sessions.session_date AND terms.multiplier = today.multiplier
    UNION
    SELECT session_date, contract_code
    FROM build.announced_contracts
    JOIN build.term_changes USING (session_date, contract_code)
    WHERE file_date = previous_session AND is_recent AND is_adjusted
),
unsure AS (
    SELECT changes.session_date, contract_code, today, yesterday
    FROM build.term_changes AS changes
    JOIN input.sessions USING (session_date)
    ANTI JOIN announced USING (session_date, contract_code)
    ANTI JOIN confirmed
        ON confirmed.session_date = changes.session_date AND confirmed.underlying = today.underlying
    WHERE is_adjusted
        AND today.multiplier <> yesterday.multiplier
        AND changes.previous_session = previous_trading_day
)
SELECT DISTINCT
    segment,
    session_date,
    contract_code,
    'doubtful_terms' AS check_name,
    format(
        'its trades have the new multiplier of {}, but {} may have held until the close',
        internal.number_text(today.multiplier), internal.number_text(yesterday.multiplier)
    ) AS detail
FROM all_trades
JOIN unsure USING (session_date, contract_code)
WHERE trade_date = session_date AND status = 'stands'
UNION
SELECT
    segment,
    session_date,
    contract_code,
    'doubtful_terms',
    format('its terms on {} are unknown, so a trade has no notional. Load that day''s contracts', terms_date)
FROM input.corrections
SEMI JOIN (FROM build.late_terms WHERE is_doubtful) USING (terms_date, contract_code);
