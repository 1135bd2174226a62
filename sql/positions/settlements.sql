-- One row for each segment, session and contract with a close, with the day's gain on one lot that
-- was held overnight. For an option that is the change in its value, which is not paid daily.
--
-- previous_contract_code: The same contract's code in the session before. Null for a new contract.
-- reference_price: The position's value in the session before, over today's multiplier. That value is at the session's forward price if it had one, else at its close. If the lake lacks both, today's file gives the previous forward price or the previous close.
-- gain_per_lot: The close times the multiplier, less the position's value in the session before. Null if either is unknown.
-- As in contracts: segment, session_date, contract_code, underlying, product_type, multiplier
-- As in contracts: currency
-- As in daily_prices: close
CREATE TABLE settlements AS
WITH
-- A code that has changed hands has no past, unless its new contract brings one.
handed_over AS (
    SELECT session_date, contract_code, true AS has_changed_hands
    FROM internal.contract_changes
    WHERE change = 'replaced' OR renamed_to IS NOT NULL
),
stated_forwards AS (
    SELECT
        file_date AS session_date,
        contract_code,
        arg_min(previous_forward_price, priority) AS previous_forward
    FROM internal.vendor_prices
    WHERE previous_forward_price <> 0
    GROUP BY ALL
),
linked AS (
    SELECT
        segment, session_date, contract_code, underlying, product_type, close, multiplier, currency,
        CASE
            WHEN renamed_from IS NOT NULL THEN renamed_from
            WHEN has_changed_hands OR first_trading_date = session_date THEN NULL
            ELSE contract_code
        END AS previous_contract_code,
        renamed_from IS NOT NULL AND internal.has_corporate_actions(segment) AS is_adjusted,
        old_multiplier,
        previous_forward,
        CASE WHEN renamed_from IS NOT NULL OR has_changed_hands IS NULL
            THEN coalesce(previous_forward, previous_close)
        END AS stated_price
    FROM contract_prices
    LEFT JOIN build.adjustments USING (session_date, contract_code)
    LEFT JOIN handed_over USING (session_date, contract_code)
    LEFT JOIN stated_forwards USING (session_date, contract_code)
    WHERE close IS NOT NULL
),
valued AS (
    SELECT
        linked.*,
        coalesce(
            before.forward_price,
            CASE WHEN previous_contract_code IS NOT NULL AND NOT is_adjusted THEN previous_forward END,
            before.close
        ) AS old_price,
        CASE WHEN is_adjusted THEN internal.lot_value(old_price, old_multiplier) END AS adjusted_value,
        CASE
            WHEN NOT is_adjusted OR old_price IS NULL THEN coalesce(old_price, stated_price)
            -- Without both multipliers, only a price that MEFF has restated is on the new terms.
            ELSE coalesce(
                try_cast(adjusted_value / nullif(multiplier, 0) AS DECIMAL(18, 6)),
                nullif(stated_price, old_price)
            )
        END AS reference_price
    FROM linked
    LEFT JOIN build.previous_prices AS before
        ON before.session_date = linked.session_date AND before.contract_code = previous_contract_code
)
SELECT
    segment, session_date, contract_code, previous_contract_code, underlying, product_type, close,
    reference_price, multiplier, currency,
    internal.lot_value(close, multiplier)
        - coalesce(adjusted_value, internal.lot_value(reference_price, multiplier)) AS gain_per_lot
FROM valued
ORDER BY contract_code, session_date;
