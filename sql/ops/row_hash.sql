-- A hash of a whole row. It has 96 bits, so that the sum of a day's hashes is exact.
CREATE MACRO build.row_hash(whole_row) AS
-- A sort key holds every value and null as bytes, whatever the time zone. Text takes three times as
-- long to make, and hash() changes between DuckDB's versions.
(md5_number(create_sort_key(whole_row, 'ASC NULLS LAST')) >> 32)::HUGEINT;
