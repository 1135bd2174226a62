-- Every row of a contract file that may define a contract for a session. The lowest priority wins.
CREATE VIEW internal.definitions AS
WITH
by_type AS (
    SELECT 1 AS priority, * FROM internal.stored('tcontracts')
    UNION ALL BY NAME SELECT 2 AS priority, * FROM internal.stored('tcontracts_modif')
    UNION ALL BY NAME SELECT 3 AS priority, * FROM internal.stored('tcontracts_altas')
    UNION ALL BY NAME SELECT 4 AS priority, * FROM internal.stored('ccontracts')
    -- It describes the next session, so it comes last, and not for what is not listed yet.
    UNION ALL BY NAME SELECT 10 AS priority, * FROM internal.stored('mcontracts')
),
in_full AS (
    SELECT 5 AS priority, * FROM internal.stored('va_det')
    UNION ALL BY NAME SELECT 6 AS priority, * FROM internal.stored('modif')
    UNION ALL BY NAME SELECT 7 AS priority, * FROM internal.stored('altas')
    UNION ALL BY NAME SELECT 8 AS priority, * FROM internal.stored('va')
    UNION ALL BY NAME SELECT 9 AS priority, *, strftime(file_date, '%Y-%m') AS month
    FROM internal.stored('tick_sy')
),
typed AS (
    SELECT
        days.segment, days.session_date, days.next_session, days.has_list, days.file_date,
        -- An earlier day's types may predate an adjustment, so today's full definitions beat them.
        by_type.priority + CASE WHEN types_date < days.file_date THEN 10 ELSE 0 END AS priority,
        source_line,
        contract_code, isin, strike, maturity_date, first_trading_date, last_trading_date,
        delivery_start_date, delivery_end_date, buy_leg_code, sell_leg_code, version,
        multiplier, currency, cfi_code, family, product_type, strategy_type, flexible,
        exercise_style, settlement_method, put_call, underlying, subgroup_name
    FROM by_type
    JOIN internal.definition_days AS days USING (segment, month, file_date)
    LEFT JOIN internal.contract_types AS types
        ON types.segment = days.segment
        AND types.session_date = days.session_date
        AND types.file_date = days.file_date
        AND types.subgroup_code = by_type.subgroup_code
        AND types.type_code = by_type.type_code
    LEFT JOIN internal.subgroups
        ON subgroups.segment = days.segment
        AND subgroups.session_date = days.session_date
        AND subgroups.file_date = days.file_date
        AND subgroups.subgroup_code = by_type.subgroup_code
    WHERE NOT coalesce(by_type.priority = 10 AND first_trading_date > days.session_date, false)
),
full_rows AS (
    SELECT
        days.segment, days.session_date, days.next_session, days.has_list, days.file_date,
        priority, source_line,
        contract_code, isin, strike, maturity_date, first_trading_date, last_trading_date,
        coalesce(delivery_start_date, CASE WHEN days.segment = 'M7' THEN period_start_date END)
            AS delivery_start_date,
        coalesce(delivery_end_date, CASE WHEN days.segment = 'M7' THEN period_end_date END)
            AS delivery_end_date,
        buy_leg_code, sell_leg_code, try_cast(version_code AS BIGINT) AS version,
        multiplier, currency, cfi_code, family, product_type, strategy_type, flexible,
        exercise_style, settlement_method, put_call, underlying, subgroup_name
    FROM in_full
    JOIN internal.definition_days AS days USING (segment, month, file_date)
    -- VA goes on listing contracts after they expire.
    WHERE NOT coalesce(priority = 8 AND maturity_date < days.session_date, false)
)
SELECT defined.*
FROM (FROM typed UNION ALL FROM full_rows) AS defined
ANTI JOIN internal.endings
    ON endings.segment = defined.segment
    AND endings.contract_code = defined.contract_code
    AND endings.file_date >= defined.file_date
    AND endings.last_date < defined.session_date
WHERE defined.file_date = session_date
    OR maturity_date = session_date
    OR (NOT has_list AND coalesce(maturity_date >= session_date, true));
