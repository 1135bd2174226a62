-- In words, how a field differs between a recording and the files. Null if it does not, or if
-- either leaves it out.
CREATE MACRO internal.difference(name, recorded, published) AS
CASE WHEN recorded <> published THEN
    format('{} is {} in the recording and {} in the files', name, recorded, published)
END;
