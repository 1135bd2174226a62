-- A number for a trade report. Two reports that share one only bring more links into plan.links.
CREATE MACRO plan.place(segment, report) AS
CASE WHEN report IS NOT NULL THEN hash(segment, report.session_date, report.source_line) END;
