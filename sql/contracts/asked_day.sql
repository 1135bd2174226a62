-- The day that a macro's date argument names, or null for 'latest'.
CREATE MACRO internal.asked_day(given) AS
list_transform([given::VARCHAR], lambda asked: internal.madrid_day(nullif(asked, 'latest')))[1];
