-- What each kind of trade affects in each session, by the latest TTRADETYP up to that day.
CREATE VIEW build.trade_kinds AS
SELECT
    terms_date,
    trade_type AS kind,
    CASE WHEN sets_last IN ('S', 'Y') THEN true WHEN sets_last = 'N' THEN false END AS sets_last,
    counts_in_volume <> 'N' AS counts_in_volume
FROM internal.vendor_trade_kinds
JOIN build.latest_files USING (table_name, file_date);
