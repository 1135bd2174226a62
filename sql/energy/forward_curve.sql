-- One price for each month not yet in delivery, from one session's months, quarters, seasons and
-- years on an energy underlying (its code or its name). Weighted by hours, the months give back each
-- contract's close. Without a date, it is the latest session that has a price on that underlying.
--
-- delivery_month: The month's first day.
-- hours: The month's hours of delivery, base or peak. For gas, 24 for each day.
-- price: The month's own close or, without one, the price that the longer contract implies.
-- contract_code: The shortest contract with a close that covers the month.
-- is_implied: False if that contract is the month's own.
CREATE MACRO forward_curve(asset, date := 'latest') AS TABLE
WITH
quoted AS (
    SELECT
        contract_code, close, load_type, delivery_start_date, delivery_end_date,
        internal.delivery_period(delivery_start_date, delivery_end_date) AS delivery_period,
        bool_or(
            internal.is_gas(contract_code)
            OR (load_type IS NULL AND multiplier = delivery_end_date - delivery_start_date + 1)
        ) OVER () AS is_by_day
    FROM internal.contracts_on(asset, date, 'future')
    WHERE segment = 'M7'
        AND product_type IN ('future', 'forward', 'swap')
        AND delivery_period IN ('month', 'quarter', 'season', 'year')
        AND delivery_start_date > session_date
        AND close IS NOT NULL
        AND NOT is_flexible
    QUALIFY dense_rank() OVER (ORDER BY load_type) = 1
),
covered AS (
    SELECT
        * EXCLUDE (close),
        {'contract_code': contract_code, 'close': close::DOUBLE} AS quote,
        unnest(range(delivery_start_date, delivery_end_date, INTERVAL 1 MONTH))::DATE AS delivery_month
    FROM quoted
),
months AS (
    SELECT
        delivery_month,
        any_value(internal.month_hours(delivery_month, load_type, is_by_day)) AS hours,
        min(quote) FILTER (delivery_period = 'month') AS own,
        min(quote) FILTER (delivery_period = 'quarter') AS its_quarter,
        min(quote) FILTER (delivery_period = 'season') AS its_season,
        min(quote) FILTER (delivery_period = 'year') AS its_year
    FROM covered
    GROUP BY delivery_month
),
quarters AS (SELECT *, internal.implied_price(own.close, hours, its_quarter) AS by_quarter FROM months),
seasons AS (SELECT *, internal.implied_price(by_quarter, hours, its_season) AS by_season FROM quarters)
SELECT
    delivery_month,
    hours,
    try_cast(internal.implied_price(by_season, hours, its_year) AS DECIMAL(18, 6)) AS price,
    coalesce(own, its_quarter, its_season, its_year).contract_code AS contract_code,
    own IS NULL AS is_implied
FROM seasons
ORDER BY delivery_month;
