-- The day that a macro's date argument names, or null for 'latest'.
-- DuckDB 1.4.2 crashes if this, or any lambda, is passed from one table macro on to another.
CREATE MACRO internal.asked_day(given) AS
list_transform([given::VARCHAR], lambda asked: internal.madrid_day(nullif(asked, 'latest')))[1];
