-- The rows of every price file, with null for each zero that stands for none. Where two files give
-- the same column, the lowest priority wins.
CREATE VIEW build.price_reports AS
WITH
terms AS (
    SELECT
        session_date AS file_date,
        contract_code,
        first_trading_date = session_date AS is_new,
        CASE
            WHEN product_type IN ('strategy', 'time spread') OR buy_leg_code IS NOT NULL THEN 'spread'
            WHEN product_type = 'option' THEN 'option'
            WHEN product_type <> 'other' THEN 'outright'
        END AS listed_as
    FROM build.contract_terms
),
classed AS (
    SELECT
        *,
        -- Without a definition, a standard code tells the kind. Any other may be a spread's.
        CASE
            WHEN listed_as IS NOT NULL THEN listed_as
            WHEN regexp_matches(contract_code, '^[CP](IBX|\w{3}(AM|EU)) *\d') THEN 'option'
            WHEN regexp_matches(contract_code, '^F\w{3}(W\d)?[FGHJKMNQUVXZ]\d([PC]\d*)?$')
                OR segment = 'MD' THEN 'outright'
            ELSE 'unknown'
        END AS kind,
        segment = 'M7' OR kind IN ('spread', 'unknown') AS trades_at_zero,
        trades_at_zero OR kind = 'option' AS closes_at_zero
    FROM internal.vendor_prices
    LEFT JOIN terms USING (file_date, contract_code)
)
SELECT
    CASE WHEN internal.gives_history(table_name) THEN 'HP' ELSE upper(table_name) END AS source,
    priority, source_file, segment, file_date, contract_code,
    volume, turnover, trade_count, bid_size, ask_size, open_interest,
    internal.real_price(open, volume, trades_at_zero) AS open,
    internal.real_price(high, volume, trades_at_zero) AS high,
    internal.real_price(low, volume, trades_at_zero) AS low,
    internal.real_price(last, volume, trades_at_zero) AS last,
    internal.real_price(average_price, volume, trades_at_zero) AS average_price,
    internal.real_price(close, NULL, closes_at_zero) AS close,
    internal.real_price(previous_close, NULL, closes_at_zero AND is_new IS NOT true)
        AS previous_close,
    -- With no size to go by, a zero that would meet or cross the other side is no quote.
    internal.real_price(bid, bid_size, trades_at_zero AND coalesce(bid_size > 0, ask > 0, true))
        AS bid,
    internal.real_price(ask, ask_size, trades_at_zero AND coalesce(ask_size > 0, bid < 0, true))
        AS ask,
    nullif(implied_volatility, 0) AS implied_volatility,
    -- An option that has a value but no volatility was not given a delta either.
    CASE WHEN delta = 0 AND (kind = 'outright' OR (implied_volatility = 0 AND close <> 0))
        THEN NULL ELSE delta
    END AS delta,
    nullif(forward_price, 0) AS forward_price
FROM classed;
