-- The day in Madrid of a date, an instant or text. In a public macro, `argument::DATE` becomes this.
-- The lambda makes DuckDB evaluate the argument only once.
CREATE MACRO internal.madrid_day(given) AS
list_transform(
    [given::VARCHAR], lambda spelled: timezone('Europe/Madrid', internal.instant(spelled))::DATE
)[1];
