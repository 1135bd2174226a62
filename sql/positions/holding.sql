-- What one lot that was held at the close of `since` became in each later session, with each day's
-- gain. `contract` is its code on that day. The lot is followed through adjustments and cascades.
-- After a cascade it is several contracts, so a session has several rows.
--
-- previous_contract_code: The code in the session before. For a part's first row, the contract that cascaded.
-- reference_price: As in settlements. For a part's first row, the last close of the contract that cascaded.
-- As in settlements: segment, session_date, contract_code, underlying, product_type, close
-- As in settlements: multiplier, currency, gain_per_lot
CREATE MACRO holding(contract, since) AS TABLE
WITH
-- Each code that the lot has had, from `held_on` until the session in which it `moved_on`.
spans AS MATERIALIZED (
    SELECT
        segment,
        unnest(
            list_prepend(
                {
                    'contract_code': contract::VARCHAR, 'held_on': since::DATE, 'moved_on': moved_on,
                    'parent': NULL::VARCHAR
                },
                successors
            ),
            recursive := true
        )
    FROM (VALUES ('M3'), ('M7'), ('MD')) AS segments (segment)
    LEFT JOIN (
        FROM internal.successions
        WHERE code = contract::VARCHAR AND since::DATE >= earlier_move AND since::DATE < moved_on
    ) USING (segment)
),
changes AS MATERIALIZED (
    FROM internal.contract_changes SEMI JOIN spans USING (segment, contract_code)
),
-- The lot is gone once its code names another contract, as it does ten years after an expiry.
reused AS (
    SELECT min(session_date) AS reused_on
    FROM internal.contract_lives('changes')
    JOIN spans USING (segment, contract_code)
    WHERE is_new AND NOT is_first AND session_date > held_on AND coalesce(session_date < moved_on, true)
),
prices AS MATERIALIZED (
    SELECT
        *,
        parent IS NOT NULL
            AND row_number() OVER (PARTITION BY segment, contract_code, held_on ORDER BY session_date) = 1
            AS is_first_part
    FROM settlements
    JOIN spans USING (segment, contract_code)
    WHERE (held_on = since::DATE OR session_date >= held_on) AND coalesce(session_date < moved_on, true)
),
last_closes AS (
    SELECT segment, contract_code AS parent, arg_max(close, session_date) AS last_close
    FROM prices
    GROUP BY ALL
)
SELECT
    segment,
    session_date,
    contract_code,
    CASE WHEN is_first_part THEN parent ELSE previous_contract_code END AS previous_contract_code,
    underlying,
    product_type,
    close,
    CASE WHEN is_first_part THEN last_close ELSE reference_price END AS reference_price,
    multiplier,
    currency,
    CASE
        WHEN is_first_part
            THEN internal.lot_value(close, multiplier) - internal.lot_value(last_close, multiplier)
        ELSE gain_per_lot
    END AS gain_per_lot
FROM prices
CROSS JOIN reused
LEFT JOIN last_closes USING (segment, parent)
WHERE session_date > since::DATE AND coalesce(session_date < reused_on, true)
-- Nobody held a contract before it was listed.
QUALIFY bool_and(is_first_part OR prices.previous_contract_code IS NOT NULL)
    OVER (PARTITION BY segment ORDER BY session_date)
ORDER BY session_date, contract_code;
