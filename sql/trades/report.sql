-- A row of build.trade_reports as one value, which sorts in the order of publication.
CREATE MACRO build.report(r) AS
{
    'session_date': r.session_date,
    'published_at': r.published_at,
    'sequence': r.sequence,
    'id_length': length(r.trade_id),
    'trade_id': r.trade_id,
    'source_line': r.source_line,
    'source_file': r.source_file,
    'contract_code': r.contract_code,
    'trade_type': r.trade_type,
    'trade_date': r.trade_date,
    'executed_at': r.executed_at
};
