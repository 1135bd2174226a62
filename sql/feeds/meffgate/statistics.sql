-- A contract's figures for the session after each message. Those that a message leaves out are
-- carried forward, except the rfq columns. The last row of a contract and day has the final
-- figures. The last price is in meffgate.trades.
--
-- As in meffgate_statistics: all
CREATE VIEW meffgate.statistics AS
SELECT
    segment, file_date, session_date, sent_at, message_number, application_id, sequence,
    contract_code,
    last_value(
        COLUMNS(* EXCLUDE (
            segment, file_date, session_date, sent_at, message_number, application_id, sequence,
            contract_code, step, extra, source_file, source_line, rfq_id, rfq_e_price, rfq_e_volume,
            rfq_e_at, rfq_e_mode, rfq_f_price, rfq_f_volume, rfq_f_at, rfq_f_mode
        )) IGNORE NULLS
    ) OVER (PARTITION BY segment, session_date, contract_code ORDER BY step),
    COLUMNS('^rfq_.*'),
    extra, source_file, source_line
FROM internal.in_order('meffgate_statistics');
