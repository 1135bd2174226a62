"""Bounds on input, far above anything real, so that a broken file fails fast and small."""

LINE_BYTES = 64 * 1024
FIELDS = 500
STORED_REJECTS = 10_000
"""Rejected rows kept for one file. All are counted."""

MESSAGE_BYTES = 1024 * 1024
"""Of a FIX message."""
UNTIMED_BYTES = 128 * 1024 * 1024
"""Of binary messages that wait for one with a time to tell their day."""

ARCHIVE_DEPTH = 4
ARCHIVE_MEMBERS = 1_000_000
EXPANSION_RATIO = 200
EXPANSION_ALLOWANCE = 256 * 1024 * 1024
"""An archive may unpack to this many bytes, plus EXPANSION_RATIO times its own size."""
TAR_HEADER_BYTES = 1024 * 1024
"""Of a long name, or of a member's extended attributes."""
XZ_MEMORY_BYTES = 512 * 1024 * 1024
"""What `xz -9` writes needs 65 MB."""

FOLDER_DEPTH = 32
