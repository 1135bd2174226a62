-- The contracts that were adjusted or renamed, each with its code in the session before. They are
-- matched by ISIN, else by terms that fit only one way, else by keeping their code.
CREATE TABLE build.adjustments AS
WITH
-- A new contract may take a code on the day that it is freed, so the old one can look unchanged.
arrived AS (
    SELECT segment, unnest(today) FROM build.term_changes WHERE today IS NOT NULL
),
earlier AS NOT MATERIALIZED (
    FROM build.previous_terms WHERE coalesce(maturity_date >= session_date, true)
),
repeated_isins AS (
    SELECT session_date, isin
    FROM build.contract_terms
    SEMI JOIN arrived USING (session_date, isin)
    GROUP BY ALL
    HAVING count(*) > 1
),
by_isin AS (
    SELECT session_date, new.contract_code, any_value(old.contract_code) AS renamed_from
    FROM earlier AS old
    JOIN (FROM arrived ANTI JOIN repeated_isins USING (session_date, isin)) AS new
        USING (session_date, isin)
    GROUP BY ALL
    HAVING count(*) = 1
),
fitting AS (
    SELECT
        session_date, new.contract_code, old.contract_code AS renamed_from,
        old.isin, old.first_trading_date, new.version > old.version AS is_raised
    FROM earlier AS old
    JOIN (FROM arrived WHERE coalesce(version > 0, true)) AS new
        USING (session_date, underlying, product_type, maturity_date)
    WHERE coalesce(new.version = old.version + 1, new.multiplier <> old.multiplier)
        AND internal.has_corporate_actions(segment)
        AND new.put_call IS NOT DISTINCT FROM old.put_call
        AND new.is_flexible = old.is_flexible
        AND coalesce(new.exercise_style = old.exercise_style, true)
        AND coalesce(new.settlement_method = old.settlement_method, true)
        -- MEFF rounds the new strike to a cent, and the new multiplier to a share.
        AND CASE
            WHEN old.strike IS NULL THEN new.strike IS NULL AND product_type <> 'option'
            ELSE abs(new.strike::DOUBLE * new.multiplier - old.strike::DOUBLE * old.multiplier)
                <= 0.005 * new.multiplier::DOUBLE + 0.5 * new.strike::DOUBLE
        END
),
by_terms AS (
    SELECT session_date, fitting.contract_code, renamed_from
    FROM fitting
    ANTI JOIN by_isin USING (session_date, contract_code)
    ANTI JOIN by_isin USING (session_date, renamed_from)
    LEFT JOIN (
        SELECT session_date, contract_code AS renamed_from, true AS has_changed
        FROM build.term_changes
        WHERE today IS NULL OR is_relisted OR is_adjusted OR today.isin <> yesterday.isin
    ) USING (session_date, renamed_from)
    -- A code that stays as it was can have changed hands only if no file could have shown that.
    WHERE has_changed OR (is_raised AND isin IS NULL AND first_trading_date IS NULL)
    QUALIFY count(*) OVER (PARTITION BY session_date, fitting.contract_code) = 1
        AND count(*) OVER (PARTITION BY session_date, renamed_from) = 1
),
matched AS (FROM by_isin UNION ALL FROM by_terms),
by_code AS (
    SELECT session_date, contract_code, contract_code AS renamed_from
    FROM (FROM build.term_changes WHERE is_adjusted) AS changes
    ANTI JOIN matched USING (session_date, contract_code)
    ANTI JOIN (SELECT session_date, renamed_from AS contract_code FROM matched)
        USING (session_date, contract_code)
),
links AS (
    SELECT links.*, segment, today.multiplier, is_adjusted
    FROM build.term_changes
    JOIN (FROM matched UNION ALL FROM by_code) AS links USING (session_date, contract_code)
    WHERE contract_code <> renamed_from OR is_adjusted
)
SELECT
    links.session_date,
    links.contract_code,
    renamed_from,
    CASE WHEN internal.has_corporate_actions(segment)
        THEN old.multiplier::DOUBLE / nullif(links.multiplier, 0)::DOUBLE ELSE 1
    END AS adjustment_ratio,
    old.multiplier AS old_multiplier
FROM earlier AS old
JOIN links ON links.session_date = old.session_date AND renamed_from = old.contract_code;
