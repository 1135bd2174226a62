-- Every row of a contract file, with the terms of its type. The lowest priority wins.
CREATE VIEW build.definitions AS
WITH
by_type AS (
    FROM internal.vendor_terms_by_type
    UNION ALL BY NAME SELECT session_date AS announced_for, * FROM build.announced_contracts
),
in_full AS (
    -- VA goes on listing contracts after they expire.
    SELECT *, CASE WHEN table_name = 'va' THEN maturity_date END AS valid_to
    FROM internal.vendor_terms_in_full
)
SELECT
    file_date, source_line, announced_for, only_fills,
    internal.gives_delistings(table_name) IS TRUE AS is_delisting,
    -- An earlier day's types may predate an adjustment, so today's full definitions beat them.
    priority + CASE WHEN types_date < file_date AND announced_for IS NULL THEN 10 ELSE 0 END
        AS priority,
    contract_code, isin, strike, maturity_date, first_trading_date, last_trading_date,
    delivery_start_date, delivery_end_date, buy_leg_code, sell_leg_code, version,
    multiplier, currency, cfi_code, family, product_type, strategy_type, flexible,
    exercise_style, settlement_method, put_call, underlying, subgroup_name, maturity_id,
    periodicity, subgroup_code, type_code, further_sub_product
FROM (SELECT *, coalesce(announced_for, file_date) AS terms_date FROM by_type)
LEFT JOIN build.contract_types USING (terms_date, subgroup_code, type_code)
LEFT JOIN build.subgroups USING (terms_date, subgroup_code)
UNION ALL BY NAME
SELECT
    file_date, source_line, valid_to, priority, internal.gives_delistings(table_name) AS is_delisting,
    contract_code, isin, strike, maturity_date, first_trading_date, last_trading_date,
    coalesce(delivery_start_date, CASE WHEN segment = 'M7' THEN period_start_date END)
        AS delivery_start_date,
    coalesce(delivery_end_date, CASE WHEN segment = 'M7' THEN period_end_date END)
        AS delivery_end_date,
    buy_leg_code, sell_leg_code, try_cast(version_code AS BIGINT) AS version,
    multiplier, currency, cfi_code, family, product_type, strategy_type, flexible,
    exercise_style, settlement_method, put_call, underlying, subgroup_name, maturity_id,
    further_sub_product
FROM in_full;
