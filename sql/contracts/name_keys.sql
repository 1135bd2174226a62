-- Two forms of a name, without case, accents or punctuation: its words in alphabetical order, and
-- its letters run together. Names are the same if they share either form.
CREATE MACRO internal.name_keys(name) AS
[
    list_aggregate(
        list_sort(regexp_extract_all(upper(strip_accents(name)), '[A-Z]+|[0-9]+')), 'string_agg', ' '
    ),
    nullif(regexp_replace(upper(strip_accents(name)), '[^A-Z0-9]', '', 'g'), '')
];
