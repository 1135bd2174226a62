-- The corrections and deferred trades published in the month, each with the report that it undoes.
CREATE TABLE build.matched_reports AS
SELECT
    segment,
    session_date,
    report,
    quantity,
    stated_type,
    target.report AS target,
    target.quantity AS target_quantity,
    CASE
        WHEN trade_type = 'X' THEN 'cancelled'
        WHEN trade_type = 'W' THEN 'amended'
        WHEN trade_type = 'Y' THEN 'restored'
        -- An aggregate of other trades, or one that the lake lacks, may still be counted.
        WHEN target.n IS NOT NULL OR disclosure IN ('FULA', 'FULJ') THEN 'republished'
        ELSE 'deferred'
    END AS effect
FROM build.linked_reports
LEFT JOIN (
    FROM build.matched_by_id UNION ALL FROM build.matched_by_terms UNION ALL FROM build.republications
) AS matches USING (n)
WHERE session_date >= input.month() AND (effect <> 'deferred' OR trade_date < session_date);
