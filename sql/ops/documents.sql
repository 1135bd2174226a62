-- The PDFs in documents/: adjustment notices and key information documents.
--
-- file_name: The name that it was delivered under.
-- path: The copy to open, relative to the lake.
-- size: Its length in bytes.
-- sha256: Hash of its bytes.
-- origin: Where it came from.
-- issued_at: Its modification time.
CREATE VIEW ops.documents AS
SELECT
    file_name,
    'documents/' || left(sha256, 12) || '/'
        || regexp_extract(raw_path, '_[0-9a-f]{64}_(.*)\.zst$', 1) AS path,
    size,
    sha256,
    origin,
    issued_at
FROM ops.files
WHERE status = 'archived' AND segment IS NULL;
