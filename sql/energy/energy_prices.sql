-- contract_prices for power and gas, with each contract's place on the curve.
--
-- delivery_period: day, weekend, week, month, quarter, season or year. Null for the rest of a week or month.
-- tenor: Periods of its own kind from the one that holds the session. In June, July is 1, the third quarter is 1 and next year is 1. A weekend counts with its week.
-- is_in_delivery: Whether the session lies between the first and the last day of delivery.
-- volume_mwh: The volume times the multiplier.
-- open_interest_mwh: The open interest times the multiplier.
-- As in contract_prices: all
CREATE VIEW energy_prices AS
WITH periods AS (
    SELECT *, internal.delivery_period(delivery_start_date, delivery_end_date) AS delivery_period
    FROM contract_prices
    WHERE segment = 'M7'
)
SELECT
    *,
    CASE
        WHEN delivery_period = 'day' THEN delivery_start_date - session_date
        WHEN delivery_period IN ('weekend', 'week') THEN date_diff(
            'day', date_trunc('week', session_date), date_trunc('week', delivery_start_date)
        ) // 7
        WHEN delivery_period IS NOT NULL THEN ceil(
            date_diff('month', session_date, delivery_start_date)
            / (date_diff('month', delivery_start_date, delivery_end_date) + 1)
        )::BIGINT
    END AS tenor,
    session_date BETWEEN delivery_start_date AND delivery_end_date AS is_in_delivery,
    try(volume * multiplier) AS volume_mwh,
    try(open_interest * multiplier) AS open_interest_mwh
FROM periods;
