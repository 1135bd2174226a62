-- The contracts on the underlying that the user named, by its code or in words.
CREATE MACRO internal.contracts_on(asked) AS TABLE
SELECT *
FROM contracts
WHERE upper(asked) IN (upper(underlying), upper(underlying_name));
