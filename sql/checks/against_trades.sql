-- volume: the statistics' volume is not the sum of the trades. On an option's last day it may be more.
-- high_low: the high or the low misses a trade that sets a price, or lies beyond every trade.
CREATE VIEW checks.against_trades AS
WITH
sessions AS (
    SELECT DISTINCT segment, file_date AS session_date
    FROM input.files
    WHERE internal.gives_day_of_trades(table_name)
),
compared AS (
    SELECT
        segment,
        session_date,
        contract_code,
        unnest(['volume', 'high_low']) AS check_name,
        unnest([
            CASE WHEN p.volume < t.volume
                OR (p.volume > coalesce(t.volume, 0) AND is_expiring IS NULL)
            THEN
                format(
                    'the volume is {}, but the trades add up to {}', p.volume, coalesce(t.volume, 0)
                )
            END,
            CASE WHEN p.high < t.book_high OR p.high > t.high
                OR p.low > t.book_low OR p.low < t.low
            THEN
                format(
                    'the range is {} to {}, but the trades run from {} to {}',
                    internal.number_text(p.low), internal.number_text(p.high),
                    internal.number_text(coalesce(t.book_low, t.low)),
                    internal.number_text(coalesce(t.book_high, t.high))
                )
            END
        ]) AS detail
    FROM daily_prices AS p
    JOIN sessions USING (segment, session_date)
    LEFT JOIN build.trade_totals AS t USING (segment, session_date, contract_code)
    LEFT JOIN build.expiring_options USING (session_date, contract_code)
)
FROM compared
WHERE detail IS NOT NULL;
