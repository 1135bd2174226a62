-- Whether two reports are of one contract. One may have had its cut code completed, and between
-- two sessions an adjustment may have changed the code.
CREATE MACRO build.same_contract(a, b) AS
a.contract_code = b.contract_code
OR a.given_code = b.given_code
OR (a.isin = b.isin AND a.session_date <> b.session_date);
