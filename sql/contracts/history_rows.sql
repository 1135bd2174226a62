-- The rows of both history files.
CREATE VIEW build.history_rows AS
FROM vendor.hp_fie
UNION ALL
FROM vendor.hp_aco;
