-- One row for each session and contract, in MEFF's codes, from all the files that count for it.
-- A contract that leaves the list today gets a row of its own, with `is_dropped` true. It is one that
-- today's files delist, or one from an earlier list when today's MCONTRACTS takes that list's place.
CREATE VIEW build.merged_definitions AS
WITH
-- On a day with no list of its own, MCONTRACTS tells of a change of code by the ISIN.
announced AS (
    SELECT days.session_date, isin, any_value(contract_code) AS contract_code
    FROM internal.vendor_next_contract_list
    JOIN (FROM build.contract_days WHERE file_date < session_date AND NOT has_own_list) AS days
        USING (file_date)
    GROUP BY days.session_date, isin
    HAVING count(*) = 1
),
in_force AS (
    SELECT
        segment,
        session_date,
        definitions.* EXCLUDE (is_delisting),
        is_delisting OR (
            has_stand_in AND file_date < session_date AND maturity_date IS DISTINCT FROM session_date
        ) AS is_dropped,
        -- The latest day, then the best file, then its last line.
        ((session_date - file_date) * 100 + priority) * 10000000000 - source_line AS place
    FROM build.definitions
    JOIN build.contract_days AS days USING (file_date)
    ANTI JOIN internal.endings
        ON endings.contract_code = definitions.contract_code
        AND endings.file_date >= definitions.file_date
        AND endings.last_date < session_date
        AND (endings.isin <> definitions.isin AND endings.file_date = definitions.file_date) IS NOT true
    ANTI JOIN announced
        ON announced.session_date = days.session_date
        AND announced.isin = definitions.isin
        AND announced.contract_code <> definitions.contract_code
        AND definitions.file_date < announced.session_date
    WHERE coalesce(valid_to >= session_date, true)
        AND (file_date = session_date OR NOT is_delisting)
        -- An earlier day's row counts on expiry day, and on a day that has no list of its own.
        AND coalesce(
            announced_for = session_date,
            file_date = session_date
            OR maturity_date = session_date
            OR (NOT has_own_list AND coalesce(maturity_date >= session_date, true))
        )
    UNION ALL BY NAME
    -- A history file counts for its own day only, and after every daily file.
    SELECT *, true AS is_history, false AS is_dropped, 1e18::BIGINT AS place
    FROM build.history_definitions
    WHERE build.is_in_slice(session_date)
),
merged AS (
    SELECT
        segment,
        session_date,
        contract_code,
        is_dropped,
        coalesce(max(file_date) FILTER (is_history IS NULL), session_date) AS definition_date,
        arg_min(
            COLUMNS(* EXCLUDE (
                segment, session_date, contract_code, file_date, priority, source_line, valid_to,
                announced_for, only_fills, is_history, is_dropped, place
            )),
            place
        ),
        max(underlying) FILTER (length(underlying) > 5) AS long_underlying,
        arg_min(type_code, place) FILTER (multiplier IS NOT NULL AND file_date < session_date)
            AS earlier_type,
        bool_or(multiplier IS NOT NULL AND file_date = session_date) AS has_own_multiplier
    FROM in_force
    GROUP BY segment, session_date, contract_code, is_dropped
    HAVING bool_or(only_fills IS NOT TRUE)
)
-- A contract that has moved to an unknown type does not keep the multiplier of its old one.
SELECT * EXCLUDE (earlier_type, has_own_multiplier, long_underlying) REPLACE (
    internal.uncut(underlying, long_underlying) AS underlying,
    CASE WHEN has_own_multiplier OR (earlier_type = type_code) IS NOT false THEN multiplier END
        AS multiplier
)
FROM merged;
