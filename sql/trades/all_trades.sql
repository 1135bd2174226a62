-- Every trade report, corrections and what they undid included, from one source for each day.
--
-- session_date: The trading day on which the trade was published.
-- trade_type: MEFF's letter for the kind of trade.
-- trade_type_name: The kind of trade in words.
-- is_leg: True for a leg of a strategy trade, or its amendment. Total legs or strategies, not both.
-- notional: Price times quantity times the multiplier on the day of the trade, if that is known.
-- status: stands, cancelled, amended, republished (in full, later), countertrade or allocation (an average-price entry).
-- undone_by: The trade_id of the report that undid this one.
-- undone_date: The session in which that report was published.
-- face_value: For an option, strike times quantity times the multiplier. Otherwise the notional.
-- sets_price: Whether this kind of trade sets the market's last price. Null if the kind is unknown.
-- underlying: MEFF's code for the contract's underlying, such as FIE or SAN, if that is known.
-- currency: The currency of notional and face_value, if that is known. Group by it to add them up.
-- As in vendor: segment, trade_id, contract_code, executed_at, price, quantity, trade_date
-- As in vendor: related_trade_id, transparency_flags, source_file, source_line, sequence
CREATE TABLE all_trades AS
SELECT
    segment,
    session_date,
    trade_id,
    contract_code,
    executed_at,
    price,
    quantity,
    given_type AS trade_type,
    internal.trade_type_words(given_type) AS trade_type_name,
    coalesce(kind = 'S', false) AS is_leg,
    try((price * quantity * multiplier)::DECIMAL(38, 6)) AS notional,
    trade_date,
    related_trade_id,
    transparency_flags,
    source_file,
    source_line,
    status,
    undone_by,
    undone_date,
    CASE
        WHEN product_type = 'option' OR (product_type IS NULL AND strike IS NOT NULL)
            THEN try((strike * quantity * multiplier)::DECIMAL(38, 6))
        ELSE notional
    END AS face_value,
    sets_price,
    underlying,
    currency,
    sequence
FROM build.trade_statuses
LEFT JOIN build.trade_terms USING (terms_date, contract_code)
-- The few that do not stand come last, so that a query for them skips the rest.
ORDER BY status <> 'stands', contract_code, session_date, source_line, source_file;
