-- A number for a message, without the zeros that end its decimals.
CREATE MACRO internal.number_text(number) AS
coalesce(
    regexp_replace(regexp_replace(number::VARCHAR, '(\.[0-9]*?)0+$', '\1'), '\.$', ''), 'nothing'
);
