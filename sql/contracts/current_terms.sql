-- The contracts that a session's files list, less those of a list that is a session early.
CREATE VIEW build.current_terms AS
FROM build.listed_terms
SEMI JOIN (FROM input.sessions WHERE is_held) USING (session_date)
ANTI JOIN (FROM build.adjusted_underlyings WHERE is_early) USING (session_date, underlying_key)
WHERE is_listed;
