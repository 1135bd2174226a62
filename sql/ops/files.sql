-- Every version of every file that the lake was given, and what became of it.
-- A file of many days has a row for each day, and they share its sha256, size and raw_path.
--
-- file_name: The name that it was delivered under.
-- status: loaded, replaced (by a later version), outranked (by another name for its day), refused, archived (a document or a margin file), removed (by `meff remove`) or pending.
-- is_live: Whether its rows are the ones in the lake.
-- version: 1 for the first issue of this name and day, 2 for the next, and so on.
-- table_name: The vendor table that it belongs to, or recording. ops.recordings has the days of those.
-- rows_loaded: Rows that passed validation and were stored.
-- rows_rejected: Rows that did not.
-- rows_repeated: Rows of a recording that were dropped as copies of others.
-- messages_skipped: Messages and packets of a recording that hold no market data.
-- reason: Why it is not loaded.
-- layout: The section of MEFF's specification by which it was read; null if by header alone. For a recording: fix, pcap or stream.
-- sha256: Hash of its bytes.
-- size: Its length in bytes.
-- origin: Where it came from. An exclamation mark leads into an archive.
-- raw_path: Its compressed copy, relative to the lake.
-- issued_at: Its modification time, or later if it must follow an earlier version. Never after received_at.
-- received_at: When the ledger recorded it.
-- needs_attention: Whether it was refused or had rows rejected, and no later version has come.
-- file_id: The ledger's number for this version.
-- As in vendor: segment, file_date
CREATE VIEW ops.files AS
SELECT
    file_name,
    status,
    status = 'loaded' AS is_live,
    row_number() OVER (
        PARTITION BY replace(upper(file_name), '.CSV', '.TXT'), file_date ORDER BY issued, id
    ) AS version,
    table_name,
    segment,
    file_date,
    rows_loaded,
    rows_rejected,
    rows_repeated,
    messages_skipped,
    reason,
    layout,
    sha256,
    size,
    origin,
    raw_path,
    to_timestamp(least(issued, received) / 1e6) AS issued_at,
    to_timestamp(received / 1e6) AS received_at,
    is_current AND (status = 'refused' OR rows_rejected > 0) AS needs_attention,
    id AS file_id
FROM internal.file_versions;
