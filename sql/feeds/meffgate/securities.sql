-- Each definition and update of a contract. Terms that a message leaves out are carried forward.
-- The last row of a contract and day has its final terms.
--
-- As in meffgate_securities: all
CREATE VIEW meffgate.securities AS
SELECT
    segment, file_date, session_date, sent_at, message_number, application_id, sequence,
    contract_code,
    last_value(
        COLUMNS(* EXCLUDE (
            segment, file_date, session_date, sent_at, message_number, application_id, sequence,
            contract_code, step, extra, source_file, source_line, update_action, updated_at
        )) IGNORE NULLS
    ) OVER (PARTITION BY segment, session_date, contract_code ORDER BY step), update_action, updated_at,
    extra, source_file, source_line
FROM internal.in_order('meffgate_securities');
