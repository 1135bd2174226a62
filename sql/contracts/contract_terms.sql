-- The rows of `contracts`, also for the earlier sessions that the month needs.
CREATE VIEW build.contract_terms AS
SELECT * EXCLUDE (is_listed, underlying_key)
FROM (FROM build.current_terms UNION ALL BY NAME FROM build.kept_terms);
