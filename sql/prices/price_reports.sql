-- The rows of every price file. Where two give the same column, the lowest priority wins.
CREATE VIEW build.price_reports AS
SELECT 1 AS priority, * FROM vendor.pvbbo
UNION ALL BY NAME SELECT 2 AS priority, * FROM vendor.pv
UNION ALL BY NAME SELECT 3 AS priority, * FROM vendor.tcontrstat
UNION ALL BY NAME SELECT 4 AS priority, * FROM vendor.ccontrstat;
