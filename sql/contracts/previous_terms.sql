-- For each session of the month, the contracts of the session before it.
CREATE VIEW build.previous_terms AS
SELECT terms.* REPLACE (sessions.session_date AS session_date)
FROM build.compared_terms AS terms
JOIN (FROM input.sessions WHERE is_held AND session_date >= input.month()) AS sessions
    ON terms.session_date = sessions.previous_session;
