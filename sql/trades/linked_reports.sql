-- The few reports that may undo another or be undone. One that `is_late` is a correction, comes
-- after its trade's day, or may be the trade's second publication.
CREATE TABLE build.linked_reports AS
WITH
repeated AS (
    SELECT hash(session_date, trade_id, contract_code) AS digest
    FROM build.trade_reports
    GROUP BY digest
    HAVING count(*) > 1
),
marked AS NOT MATERIALIZED (
    SELECT
        *,
        coalesce(trade_type IN ('X', 'W', 'Y'), false) AS corrects,
        -- The flag that says how much of a deferred trade this report discloses.
        coalesce(
            nullif(regexp_extract(transparency_flags, 'FUL[FAVJ]'), ''),
            nullif(regexp_extract(transparency_flags, 'LMTF|VOL[OW]|DATF|FWAF'), ''),
            CASE WHEN report_type IS NOT NULL THEN internal.report_type_words(report_type)[-5:-2] END
        ) AS disclosure,
        corrects OR trade_date < session_date OR disclosure IS NOT NULL
            OR hash(session_date, trade_id, contract_code) IN (FROM repeated) AS is_late
    FROM build.trade_reports
),
late AS MATERIALIZED (
    SELECT trade_id, related_trade_id, trade_date, contract_code, corrects FROM marked WHERE is_late
),
ids AS (SELECT unnest([trade_id, related_trade_id]) FROM late)
SELECT
    row_number() OVER () AS n,
    *,
    build.report(marked) AS report,
    concat(price, 'x', abs(quantity)) AS terms
FROM marked
WHERE is_late
    OR trade_id IN (FROM ids)
    OR related_trade_id IN (FROM ids)
    OR (trade_date, contract_code) IN (
        SELECT (trade_date, contract_code) FROM late WHERE corrects AND related_trade_id IS NULL
    );
