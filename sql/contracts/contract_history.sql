-- One row for each stretch of time in which a contract kept its terms. A code that is used again
-- after its contract expired, as FIBXF7 is every ten years, starts a new contract. One that is
-- missing from a session's list and comes back is the same contract, listed again. An adjusted
-- contract keeps its id, even when it gets a new code. So does one whose maturity or last trading
-- day is moved.
--
-- contract_id: Segment, first code and the day first seen: the same in all of one contract's rows.
-- valid_from: First session with these terms. For the lake's first day, they may be older.
-- valid_to: Last day with these terms, included. Null while they still hold.
-- began_by: listing, adjustment or date change.
-- ended_by: adjustment, date change, expiry, cascade or delisting. In a cascade, an energy quarter, season or year becomes shorter contracts. Null while the terms still hold.
-- adjustment_ratio: The multiplier before the adjustment over the one after. Null unless an adjustment began the row.
-- As in contracts: segment, contract_code, isin, underlying, product_type, put_call, strike
-- As in contracts: maturity_date, last_trading_date, multiplier, currency, version
CREATE VIEW contract_history AS
WITH
-- A term that one day's files leave blank has not changed.
changes AS (
    SELECT
        *,
        lag(multiplier IGNORE NULLS) OVER life AS earlier_multiplier,
        CASE
            WHEN session_date = listed_date AND renamed_from IS NULL THEN 'listing'
            WHEN session_date = listed_date
                OR strike <> lag(strike IGNORE NULLS) OVER life
                OR (multiplier <> earlier_multiplier AND internal.has_corporate_actions(segment))
                OR version <> lag(version IGNORE NULLS) OVER life THEN 'adjustment'
            WHEN maturity_date <> lag(maturity_date IGNORE NULLS) OVER life
                OR last_trading_date <> lag(last_trading_date IGNORE NULLS) OVER life
                THEN 'date change'
            WHEN isin <> lag(isin IGNORE NULLS) OVER life THEN 'adjustment'
        END AS event
    FROM internal.contract_lives('internal.contract_changes')
    WINDOW life AS (PARTITION BY segment, contract_code, listed_date ORDER BY session_date)
),
days AS (
    SELECT *, max(session_date) FILTER (event IS NOT NULL) OVER so_far AS valid_from
    FROM changes
    WINDOW so_far AS (PARTITION BY segment, contract_code ORDER BY session_date)
),
latest AS (
    SELECT segment, max(session_date) AS latest_session FROM internal.sessions
    WHERE has_rows
    GROUP BY segment
),
stretches AS MATERIALIZED (
    SELECT
        segment,
        contract_code,
        first_date,
        listed_date,
        valid_from,
        arg_max(coalesce(last_unchanged, latest_session), session_date) AS last_session,
        arg_max_null(next_change, session_date) AS next_session,
        arg_max_null(next_code, session_date) AS next_code,
        any_value(event) AS began_by,
        arg_min_null(earlier_multiplier, session_date) AS earlier_multiplier,
        arg_max(
            COLUMNS([
                'isin', 'underlying', 'product_type', 'put_call', 'strike', 'maturity_date',
                'last_trading_date', 'multiplier', 'currency', 'version', 'cascade_date'
            ]),
            session_date
        ),
        lead(valid_from) OVER listing AS changed_date,
        lead(any_value(event)) OVER listing AS changed_by
    FROM days
    JOIN latest USING (segment)
    GROUP BY segment, contract_code, first_date, listed_date, valid_from
    WINDOW listing AS (PARTITION BY segment, contract_code, listed_date ORDER BY valid_from)
),
renames AS MATERIALIZED (
    SELECT
        segment, next_code AS contract_code, next_session AS first_date,
        contract_code AS old_code, first_date AS old_first_date, multiplier AS old_multiplier
    FROM stretches
    WHERE next_code IS NOT NULL
),
-- Each renamed contract, followed back through all its earlier codes.
origins AS (
    WITH RECURSIVE ancestors AS (
        SELECT segment, contract_code, first_date, old_code, old_first_date FROM renames
        UNION ALL
        SELECT
            later.segment, later.contract_code, later.first_date, renames.old_code,
            renames.old_first_date
        FROM ancestors AS later
        JOIN renames ON renames.segment = later.segment
            AND renames.contract_code = later.old_code
            AND renames.first_date = later.old_first_date
    )
    SELECT
        segment, contract_code, first_date,
        arg_min(concat_ws('/', segment, old_code, old_first_date), old_first_date) AS original_id
    FROM ancestors
    GROUP BY ALL
),
endings AS (
    SELECT
        *,
        CASE
            WHEN changed_by IS NOT NULL THEN changed_by
            WHEN next_code IS NOT NULL THEN 'adjustment'
            WHEN cascade_date <= coalesce(next_session, last_session) THEN 'cascade'
            WHEN maturity_date < next_session OR maturity_date <= last_session THEN 'expiry'
            WHEN next_session IS NOT NULL THEN 'delisting'
        END AS ended_by
    FROM stretches
)
SELECT
    segment,
    contract_code,
    coalesce(original_id, concat_ws('/', segment, contract_code, first_date)) AS contract_id,
    valid_from,
    CASE ended_by
        WHEN 'adjustment' THEN coalesce(changed_date, next_session) - 1
        WHEN 'date change' THEN changed_date - 1
        WHEN 'cascade' THEN greatest(cascade_date, valid_from)
        WHEN 'expiry' THEN greatest(maturity_date, valid_from)
        WHEN 'delisting' THEN last_session
    END AS valid_to,
    began_by,
    ended_by,
    isin,
    underlying,
    product_type,
    put_call,
    strike,
    maturity_date,
    last_trading_date,
    multiplier,
    currency,
    version,
    -- The new multiplier may have become known only after the day of the adjustment.
    CASE
        WHEN began_by <> 'adjustment' THEN NULL
        WHEN NOT internal.has_corporate_actions(segment) THEN 1
        ELSE CASE WHEN valid_from = first_date THEN old_multiplier ELSE earlier_multiplier END::DOUBLE
            / nullif(multiplier, 0)::DOUBLE
    END AS adjustment_ratio
FROM endings
LEFT JOIN origins USING (segment, contract_code, first_date)
LEFT JOIN renames USING (segment, contract_code, first_date);
