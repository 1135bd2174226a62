"""The queries behind `meff rejects`."""

from etl.catalog import database
from etl.lake import access
from etl.lake.paths import Lake
from etl.output import tables
from etl.output.terminal import one_line

_FILES = """
SELECT file_name, file_date, status, rows_loaded, rows_rejected, reason
FROM ops.files
WHERE needs_attention AND ($1 IS NULL OR upper(file_name) = upper($1))
ORDER BY file_id DESC
"""
_ROWS = """
SELECT source_file, source_line, field, value, rule, explanation, raw_line
FROM ops.rejects
WHERE $1 IS NULL OR upper(source_file) = upper($1)
ORDER BY file_id DESC, source_line
"""


def listing(lake: Lake, file_name: str | None, limit: int) -> str:
    """Newest first: refused files with their reasons, rejected rows, and what the rules mean."""
    access.require(lake)
    with database.connect(lake) as connection:
        files = connection.execute(_FILES, [file_name]).fetchall()
        rows = connection.execute(f"{_ROWS} LIMIT $2", [file_name, limit]).fetchall()
    if not files:
        return f"Nothing{f' of {file_name}' if file_name else ''} is rejected or refused.\n"
    lines = [
        f"{name} refused: {reason}"
        if status == "refused"
        else f"{name}: {rejected:,} rejected, {loaded:,} loaded"
        for name, _, status, loaded, rejected, reason in files[:limit]
    ]
    text = "".join(f"{one_line(line)}\n" for line in lines)
    if rows:
        text += (
            "\n"
            + tables.of_rows(("file", "line", "field", "value", "rule"), [row[:5] for row in rows])
            + "\n"
        )
        text += "".join(
            f"{rule}: {words}\n" for rule, words in dict(row[4:6] for row in rows).items()
        )
    if limit in (len(rows), len(lines)):
        text += (
            "There may be more: raise --limit, or query ops.rejects, which has the whole "
            "lines too.\n"
        )
    return text
