-- The rows of internal.underlying_names that a name matches, in a day's month or else in all.
CREATE MACRO internal.named_underlyings(asset, kind, day) AS TABLE
SELECT
    segment, underlying, underlying_name, name, first_session, last_session,
    list_has_any(
        product_types,
        CASE kind WHEN 'option' THEN ['option'] ELSE ['future', 'forward', 'swap'] END
    ) AS has_kind
FROM internal.curated('underlying_names', day := internal.asked_day(day))
WHERE list_has_any(name_keys, internal.name_keys(asset::VARCHAR))
    AND internal.may_be_named(underlying, name_keys, kind);
