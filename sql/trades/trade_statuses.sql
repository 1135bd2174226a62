-- Every trade report, with whether it stands, what it counts in, and the session whose terms it has.
CREATE VIEW build.trade_statuses AS
WITH traced AS (
    SELECT
        reports.*,
        -- An amendment is the kind of trade that it amends.
        CASE WHEN reports.trade_type = 'W' THEN amended_kind ELSE reports.trade_type END AS kind,
        coalesce(terms_date, reports.session_date) AS terms_date,
        CASE
            WHEN reports.trade_type IN ('X', 'Y') THEN 'countertrade'
            WHEN is_republished THEN 'republished'
            ELSE coalesce(effect, 'stands')
        END AS status,
        CASE WHEN is_republished THEN reports.trade_id ELSE undone_by END AS undone_by,
        CASE WHEN is_republished THEN reports.session_date ELSE undone_date END AS undone_date,
        coalesce(is_republished, is_undone_at_close, false) AS is_undone_at_close
    FROM build.trade_reports AS reports
    LEFT JOIN build.earlier_publications USING (session_date, source_file, source_line)
    LEFT JOIN input.undone_trades AS undone
        ON undone.session_date = reports.session_date
        AND undone.contract_code = reports.contract_code
        AND undone.trade_id = reports.trade_id
        AND undone.trade_date = reports.trade_date
        AND undone.trade_type IS NOT DISTINCT FROM reports.trade_type
    LEFT JOIN input.corrections AS late
        ON late.session_date = reports.session_date
        AND late.contract_code = reports.contract_code
        AND late.trade_id = reports.trade_id
        AND late.trade_date = reports.trade_date
        AND late.trade_type IS NOT DISTINCT FROM reports.trade_type
    WHERE reports.session_date >= input.month()
)
SELECT
    traced.*,
    CASE
        WHEN status = 'countertrade' OR contains(transparency_flags, 'NPFT') THEN false
        -- Without TTRADETYP, only the order book sets a price.
        ELSE coalesce(sets_last, kind IN ('M', 'R'), CASE WHEN is_off_book THEN false END)
    END AS sets_price,
    coalesce(counts_in_volume, true) AS counts_in_volume
FROM traced
LEFT JOIN build.trade_kinds USING (terms_date, kind);
