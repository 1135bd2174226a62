-- The rows of `contracts`, each with the lake's next session, so that a plain filter can pick the
-- last session before a date and open only its month.
CREATE VIEW internal.contract_terms AS
FROM internal.terms_of('internal.definitions');
