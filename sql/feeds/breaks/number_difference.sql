-- The same for two decimals.
CREATE MACRO internal.number_difference(name, recorded, published) AS
CASE WHEN recorded <> published THEN
    internal.difference(name, internal.number_text(recorded), internal.number_text(published))
END;
