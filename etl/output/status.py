"""Coverage as a calendar: a line for each month and segment, a mark for each day."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import datetime
from itertools import groupby
from zoneinfo import ZoneInfo

from rich.text import Text

from etl.errors import Exit
from etl.lake import runs
from etl.output import terminal
from etl.output.summary import counted
from etl.query.coverage import MISSING, NO_FILES, Session
from schemas.layout import ZONE

_MARKS = {
    "complete": ("#", "green"),
    "degraded": ("!", "yellow"),
    MISSING: ("X", "bold red"),
    "not due": ("-", "dim"),
    NO_FILES: ("?", "red"),
}
_LISTED = 10


def show(
    sessions: Sequence[Session], last_run: runs.Row | None, code: Exit, *, as_json: bool
) -> None:
    if as_json:
        listed = [
            {
                "session_date": each.session_date,
                "segment": each.segment,
                "status": each.status,
                "files": each.files,
            }
            for each in sessions
        ]
        last = asdict(last_run) if last_run else None
        result = {"exit_code": int(code), "sessions": listed, "last_run": last}
        print(json.dumps(result, indent=2, default=lambda instant: instant.isoformat()))
    else:
        console = terminal.console()
        for line in (*_calendar(sessions), *_last_run(last_run)):
            console.print(line, soft_wrap=True)


def _last_run(run: runs.Row | None) -> Iterator[str]:
    if run is None:
        return
    start = run.started_at.astimezone(ZoneInfo(ZONE))
    days = (datetime.now(start.tzinfo) - start).days
    when = f"{start:%Y-%m-%d %H:%M %Z}" + (f" ({counted(days, 'day')} ago)" if days > 0 else "")
    if run.finished_at is None:
        end = "has not finished. It is still running, or it was killed"
    elif run.files_loaded is None:
        end = f"exited {run.exit_code}"
    else:
        end = f"loaded {counted(run.files_loaded, 'file')} and exited {run.exit_code}"
    yield ""
    yield f"Last run: `meff {run.command}` at {when} {end}."
    yield from terminal.printable(run.error or "").splitlines()[:_LISTED]


def _calendar(sessions: Sequence[Session]) -> Iterator[Text | str]:
    if not sessions:
        yield "The lake has no sessions in that range."
        return
    yield " " * 11 + "".join(f"{day // 10 or ' ':>2}" for day in range(1, 32))
    yield " " * 11 + "".join(f"{day % 10:>2}" for day in range(1, 32))
    for (segment, month), days in groupby(
        sessions, lambda each: (each.segment, f"{each.session_date:%Y-%m}")
    ):
        marks = {session.session_date.day: _MARKS[session.status] for session in days}
        cells = (marks.get(day, (" ", "")) for day in range(1, max(marks) + 1))
        yield Text.assemble(f"{segment} {month} ", *((f" {mark}", style) for mark, style in cells))
    yield ""
    has_gaps = any(each.status == NO_FILES for each in sessions)
    legend = (status for status in _MARKS if has_gaps or status != NO_FILES)
    yield Text("   ").join(Text.assemble(_MARKS[status], f" {status}") for status in legend)
    troubled = sorted(
        (each for each in sessions if each.status in (MISSING, "degraded", NO_FILES)),
        # Days with no files must not crowd out the others.
        key=lambda each: (each.status != NO_FILES, each.session_date),
    )
    for session in sorted(troubled[-_LISTED:], key=lambda each: each.session_date):
        parts = (
            f"{status}: {', '.join(tables)}"
            for status in (MISSING, "degraded")
            if (tables := session.tables(status))
        )
        yield f"{session.session_date} {session.segment} {'; '.join(parts) or NO_FILES}"
    if len(troubled) > _LISTED:
        yield f"... and {len(troubled) - _LISTED:,} more sessions, which --json lists."
