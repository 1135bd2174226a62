-- Each level below the first that had an order, at the change that leaves it with none.
CREATE VIEW internal.emptied_levels AS
WITH
-- A bit for each level, so that little has to be sorted.
updates AS (
    SELECT
        * EXCLUDE (levels),
        list_sum(list_transform(
            levels, lambda entry: (coalesce(entry.bid, entry.ask) IS NOT NULL)::INTEGER << entry.level
        ))::INTEGER AS filled
    FROM internal.book_updates
),
changes AS (
    SELECT
        *,
        lag(filled) OVER (
            PARTITION BY segment, session_date, contract_code, first_level
            ORDER BY quoted_at, sequence, source_line
        ) & ~filled AS lost
    FROM updates
)
SELECT segment, session_date, contract_code, quoted_at, sequence, level
FROM changes, (SELECT range::INTEGER AS level FROM range(2, 11))
WHERE lost > 0 AND lost & (1 << level) > 0;
