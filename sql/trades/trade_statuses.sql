-- Every trade report, with whether it stands, what it counts in, and the session whose terms it has.
CREATE VIEW build.trade_statuses AS
WITH traced AS (
    SELECT
        reports.* REPLACE (
            coalesce(reports.executed_at, CASE WHEN amends THEN amended_at END) AS executed_at,
            coalesce(CASE WHEN amends THEN amended_date END, reports.trade_date) AS trade_date
        ),
        -- An amendment is the kind of trade that it amends.
        CASE WHEN given_type = 'W' OR (amends AND given_type IS NULL)
            THEN amended_kind ELSE given_type
        END AS kind,
        -- These close trades and book them again at their average price. Nothing changes hands.
        coalesce(kind IN ('0', 'J', 'N'), false) AS is_allocation,
        coalesce(terms_date, reports.session_date) AS terms_date,
        CASE
            WHEN reports.trade_type IN ('X', 'Y') THEN 'countertrade'
            WHEN effect IS NOT NULL THEN effect
            WHEN is_allocation THEN 'allocation'
            ELSE 'stands'
        END AS status,
        undone_by,
        undone_date,
        coalesce(is_undone_at_close, false) AS is_undone_at_close
    FROM (SELECT *, trade_type = 'W' AS amends FROM build.trade_reports) AS reports
    LEFT JOIN input.undone_trades USING (session_date, contract_code, source_file, source_line)
    LEFT JOIN input.corrections USING (session_date, contract_code, source_file, source_line)
    WHERE session_date >= input.month()
)
SELECT
    traced.*,
    CASE
        WHEN status = 'countertrade' OR is_allocation OR contains(transparency_flags, 'NPFT') THEN false
        -- Without TTRADETYP, only the order book sets a price.
        ELSE coalesce(sets_last, kind IN ('M', 'R'), CASE WHEN is_off_book THEN false END)
    END AS sets_price,
    coalesce(counts_in_volume, NOT is_allocation) AS counts_in_volume
FROM traced
LEFT JOIN build.trade_kinds USING (terms_date, kind);
