-- Whether a table can have no rows in a session, as trades can. An empty file of any other table is
-- a failed upload.
CREATE MACRO internal.may_be_empty(name) AS
NOT (
    internal.gives_prices(name)
    OR internal.gives_contract_list(name)
    OR internal.gives_next_contract_list(name)
    OR internal.gives_reference(name)
    OR name IN ('tholidays', 'members', 'tentities', 'tentities_all')
);
