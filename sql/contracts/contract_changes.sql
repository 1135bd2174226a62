-- How each session's contracts differ from the session before's: a row for each code that was
-- listed, changed, removed, or replaced by another contract. `contract_history` is worked out from
-- these few rows.
--
-- change: listed, changed, replaced or removed. A row that says removed has no terms.
-- renamed_from: On an adjustment, this contract's code in the session before, even if the same.
-- adjustment_ratio: On an adjustment, the old multiplier over the new, if both are known.
-- renamed_to: The code now of the contract that had this code in the session before, if another.
-- old_maturity_date, old_last_trading_date: The date in the session before, if MEFF has moved it.
CREATE TABLE internal.contract_changes AS
WITH
renames AS (
    SELECT session_date, renamed_from AS contract_code, contract_code AS renamed_to
    FROM build.adjustments
    WHERE renamed_from <> contract_code
),
changes AS (
    SELECT session_date, contract_code, today, yesterday, yesterday IS NULL AS is_listed, is_relisted
    FROM build.term_changes
    UNION ALL
    -- A new contract took the old code, on the very same terms.
    SELECT session_date, contract_code, terms, NULL, false, true
    FROM build.compared_terms AS terms
    SEMI JOIN (FROM renames ANTI JOIN build.term_changes USING (session_date, contract_code))
        USING (session_date, contract_code)
),
classed AS (
    SELECT
        *,
        CASE
            WHEN is_listed THEN 'listed'
            WHEN today IS NULL THEN 'removed'
            WHEN is_relisted OR renamed_to IS NOT NULL OR renamed_from <> contract_code THEN 'replaced'
            ELSE 'changed'
        END AS change,
        change = 'changed' AND coalesce(
            yesterday.maturity_date >= session_date
                OR internal.is_same_expiry(yesterday.maturity_date, today.maturity_date),
            true
        ) AS is_same_contract
    FROM changes
    LEFT JOIN build.adjustments USING (session_date, contract_code)
    LEFT JOIN renames USING (session_date, contract_code)
)
SELECT
    segment,
    session_date,
    previous_session,
    contract_code,
    change,
    today.isin, today.underlying, today.product_type, today.put_call, today.strike,
    today.maturity_date, today.last_trading_date, today.multiplier, today.currency, today.version,
    renamed_from,
    adjustment_ratio,
    renamed_to,
    today.cascade_date,
    CASE WHEN is_same_contract AND yesterday.maturity_date <> today.maturity_date
        THEN yesterday.maturity_date
    END AS old_maturity_date,
    CASE WHEN is_same_contract AND yesterday.last_trading_date <> today.last_trading_date
        THEN yesterday.last_trading_date
    END AS old_last_trading_date
FROM classed
JOIN input.sessions USING (session_date)
ORDER BY contract_code, session_date;
