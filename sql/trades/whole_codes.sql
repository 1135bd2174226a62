-- The reports whose contract code is cut short, each with the code that another source gives to the
-- same trade. A correction and the trade that it names count as the same trade.
CREATE TABLE build.whole_codes AS
WITH
reported AS MATERIALIZED (
    SELECT DISTINCT source, contract_code
    FROM build.source_reports
    WHERE (SELECT count(DISTINCT table_name) > 1 FROM input.files WHERE internal.gives_trades(table_name))
),
-- Few codes begin another source's code, so this spares a join of all the trades.
pairs AS MATERIALIZED (
    SELECT cut.source, cut.contract_code, other.source AS other_source, other.contract_code AS code
    FROM reported AS cut
    JOIN reported AS other
        ON left(other.contract_code, 4) = left(cut.contract_code, 4)
        AND other.source <> cut.source
        AND starts_with(replace(other.contract_code, ' ', ''), replace(cut.contract_code, ' ', ''))
    QUALIFY bool_or(replace(code, ' ', '') <> replace(cut.contract_code, ' ', ''))
        OVER (PARTITION BY cut.source, cut.contract_code)
),
ids AS MATERIALIZED (
    SELECT
        source,
        file_date,
        trade_id,
        contract_code,
        -- A month's tables and the next month's corrections must arrive at the same code.
        last_day(file_date) AS month,
        coalesce(trade_date, file_date) AS trade_date,
        unnest([trade_id, CASE WHEN trade_type IN ('X', 'W', 'Y') THEN related_trade_id END]) AS id
    FROM build.source_reports
    WHERE contract_code IN (SELECT contract_code FROM pairs UNION SELECT code FROM pairs)
),
-- Ids can be shared, so a source that also has the trade under the short code offers nothing.
offers AS (
    SELECT cut.source, cut.file_date, cut.trade_id, cut.contract_code, list(DISTINCT code) AS fits
    FROM ids AS cut
    JOIN ids AS other USING (month, trade_date, id)
    JOIN pairs
        ON pairs.source = cut.source
        AND pairs.contract_code = cut.contract_code
        AND other_source = other.source
        AND code = other.contract_code
    GROUP BY cut.source, cut.file_date, cut.trade_id, cut.contract_code, other_source
    HAVING bool_and(replace(code, ' ', '') <> replace(cut.contract_code, ' ', ''))
)
SELECT source, file_date, trade_id, contract_code, min(code) AS whole_code
FROM offers, unnest(fits) AS offered (code)
GROUP BY ALL
HAVING count(DISTINCT code) = 1;
