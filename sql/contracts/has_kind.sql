-- Whether a list of product types has one of a kind, 'option' or 'future'.
CREATE MACRO internal.has_kind(product_types, kind) AS
list_has_any(
    product_types, CASE kind WHEN 'option' THEN ['option'] ELSE ['future', 'forward', 'swap'] END
);
