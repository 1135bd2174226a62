-- One row for each stretch of time in which a contract kept its terms. A code that is used again
-- after its contract expired, as FIBXF7 is every ten years, starts a new contract. One that is
-- missing from a session's list and comes back is the same contract, listed again.
--
-- contract_id: Segment, code and the day first seen: the same in all of one contract's rows.
-- valid_from: First session with these terms. For the lake's first day, they may be older.
-- valid_to: Last day with these terms, included. Null while they still hold.
-- began_by: listing or adjustment.
-- ended_by: adjustment, expiry or delisting. Null while the terms still hold.
-- As in contracts: segment, contract_code, isin, underlying, product_type, put_call, strike
-- As in contracts: maturity_date, last_trading_date, multiplier, currency, version
CREATE VIEW contract_history AS
WITH
listings AS (
    SELECT
        *,
        lag(change) OVER life IS NULL AS is_first,
        change = 'listed' AND NOT is_first AS was_absent,
        -- A row that says a contract was removed has no terms.
        CASE
            WHEN was_absent THEN lag(maturity_date, 2) OVER life ELSE lag(maturity_date) OVER life
        END AS old_maturity,
        lead(session_date) OVER life AS next_change,
        lead(previous_session) OVER life AS last_unchanged
    FROM internal.contract_changes
    WINDOW life AS (PARTITION BY segment, contract_code ORDER BY session_date)
    QUALIFY change <> 'removed'
),
starts AS (
    SELECT
        *,
        is_first OR (old_maturity <> maturity_date AND (was_absent OR old_maturity < session_date))
            AS is_new
    FROM listings
),
lives AS (
    SELECT
        *,
        max(session_date) FILTER (is_new) OVER so_far AS first_date,
        max(session_date) FILTER (is_new OR was_absent) OVER so_far AS listed_date
    FROM starts
    WINDOW so_far AS (PARTITION BY segment, contract_code ORDER BY session_date)
),
-- A term that one day's files leave blank has not changed.
changes AS (
    SELECT
        *,
        session_date = listed_date
        OR isin <> lag(isin IGNORE NULLS) OVER life
        OR strike <> lag(strike IGNORE NULLS) OVER life
        OR maturity_date <> lag(maturity_date IGNORE NULLS) OVER life
        OR last_trading_date <> lag(last_trading_date IGNORE NULLS) OVER life
        OR multiplier <> lag(multiplier IGNORE NULLS) OVER life
        OR version <> lag(version IGNORE NULLS) OVER life AS is_changed
    FROM lives
    WINDOW life AS (PARTITION BY segment, contract_code, listed_date ORDER BY session_date)
),
days AS (
    SELECT *, max(session_date) FILTER (is_changed) OVER so_far AS valid_from
    FROM changes
    WINDOW so_far AS (PARTITION BY segment, contract_code ORDER BY session_date)
),
latest AS (
    SELECT segment, max(file_date) AS latest_session FROM internal.days
    WHERE rows_loaded > 0
    GROUP BY segment
),
stretches AS (
    SELECT
        segment,
        contract_code,
        first_date,
        listed_date,
        valid_from,
        arg_max(coalesce(last_unchanged, latest_session), session_date) AS last_session,
        arg_max_null(next_change, session_date) AS next_session,
        arg_max(
            COLUMNS([
                'isin', 'underlying', 'product_type', 'put_call', 'strike', 'maturity_date',
                'last_trading_date', 'multiplier', 'currency', 'version'
            ]),
            session_date
        ),
        lead(valid_from) OVER (PARTITION BY segment, contract_code, listed_date ORDER BY valid_from)
            AS adjusted_date
    FROM days
    JOIN latest USING (segment)
    GROUP BY segment, contract_code, first_date, listed_date, valid_from
),
endings AS (
    SELECT
        *,
        CASE
            WHEN adjusted_date IS NOT NULL THEN 'adjustment'
            WHEN maturity_date < next_session OR maturity_date <= last_session THEN 'expiry'
            WHEN next_session IS NOT NULL THEN 'delisting'
        END AS ended_by
    FROM stretches
)
SELECT
    segment,
    contract_code,
    concat_ws('/', segment, contract_code, first_date) AS contract_id,
    valid_from,
    CASE ended_by
        WHEN 'adjustment' THEN adjusted_date - 1
        WHEN 'expiry' THEN greatest(maturity_date, last_session)
        WHEN 'delisting' THEN last_session
    END AS valid_to,
    CASE WHEN valid_from = listed_date THEN 'listing' ELSE 'adjustment' END AS began_by,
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
    version
FROM endings;
