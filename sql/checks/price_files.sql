-- price_files: any two of PVBBO, PV, TCONTRSTAT, CCONTRSTAT and the history files (HP) disagree on a
-- price or, except on an option's last day, on the volume. A contract has one row a day, which names
-- first the file that daily_prices follows.
CREATE VIEW checks.price_files AS
WITH
shared_days AS (
    SELECT file_date
    FROM input.files
    WHERE internal.gives_prices(table_name) AND file_date >= input.month()
    GROUP BY file_date
    HAVING count(*) > 1 AND NOT bool_and(internal.gives_history(table_name))
),
reports AS NOT MATERIALIZED (FROM build.price_reports SEMI JOIN shared_days USING (file_date)),
disputed AS (
    SELECT file_date, contract_code
    FROM reports
    GROUP BY file_date, contract_code
    HAVING min(open) < max(open) OR min(high) < max(high) OR min(low) < max(low)
        OR min(last) < max(last) OR min(close) < max(close)
        OR min(previous_close) < max(previous_close) OR min(volume) < max(volume)
),
cells AS (
    SELECT
        segment, file_date, contract_code, priority, source, source_file,
        unnest(['open', 'high', 'low', 'last', 'close', 'previous_close', 'volume']) AS name,
        unnest([open, high, low, last, close, previous_close, volume::DECIMAL(38, 6)]) AS value
    FROM reports
    SEMI JOIN disputed USING (file_date, contract_code)
),
differing AS (
    SELECT
        *,
        first(source_file) OVER by_priority AS followed,
        first(value) OVER by_priority AS followed_value
    FROM cells
    ANTI JOIN build.expiring_options AS expiring
        ON expiring.session_date = file_date
        AND expiring.contract_code = cells.contract_code
        AND name = 'volume'
    WHERE value IS NOT NULL
    WINDOW by_priority AS (PARTITION BY file_date, contract_code, name ORDER BY priority)
    QUALIFY value <> followed_value
),
pairs AS (
    SELECT
        segment, file_date, contract_code, followed, source,
        string_agg(name, ', ' ORDER BY name) AS names,
        string_agg(
            internal.number_text(followed_value) || ' against ' || internal.number_text(value),
            ', ' ORDER BY name
        ) AS compared
    FROM differing
    GROUP BY ALL
)
SELECT
    segment,
    file_date AS session_date,
    contract_code,
    'price_files' AS check_name,
    string_agg(
        format('{} and {} differ in {} ({})', followed, source, names, compared),
        '; ' ORDER BY followed, source
    ) AS detail
FROM pairs
GROUP BY segment, file_date, contract_code;
