"""`meff rejects`: refused files with their reasons, rejected rows, and what the rules mean."""

from etl.output import tables
from etl.output.terminal import one_line
from etl.query.rejects import Rows


def listing(files: Rows, rows: Rows, file_name: str | None, limit: int) -> str:
    if not files:
        return f"Nothing{f' of {file_name}' if file_name else ''} is rejected or refused.\n"
    lines = [
        f"{name} refused: {reason}"
        if status == "refused"
        else f"{name}: {rejected:,} rejected, {loaded:,} loaded"
        for name, status, loaded, rejected, reason in files[:limit]
    ]
    text = "".join(f"{one_line(line)}\n" for line in lines)
    if rows:
        text += (
            "\n"
            + tables.of_rows(("file", "line", "field", "value", "rule"), [row[:5] for row in rows])
            + "\n"
        )
        text += "".join(dict.fromkeys(f"{row[4]}: {row[5]}\n" for row in rows))
    if limit in (len(rows), len(lines)):
        text += (
            "There may be more: raise --limit, or query ops.rejects, which has the whole "
            "lines too.\n"
        )
    return text
