-- What a session's files say of the next trading day's contracts, for `contracts_as_of` to use if
-- the lake lacks that day. The rows are as in `contracts`, and hold from `next_date`.
CREATE TABLE internal.next_contracts AS
SELECT
    terms.* EXCLUDE (subgroup_code, type_code, is_listed, underlying_key)
        REPLACE (previous_session AS session_date),
    terms.session_date AS next_date
FROM build.listed_terms AS terms
JOIN input.sessions USING (session_date)
WHERE follows_list AND is_listed
ORDER BY previous_session, contract_code;
