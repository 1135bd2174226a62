"""What the lake holds, its coverage as a calendar with a mark for each day, and the last run."""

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
from etl.query.inventory import Holding
from schemas.layout import ZONE

_MARKS = {
    "complete": ("#", "green"),
    "degraded": ("!", "yellow"),
    MISSING: ("X", "bold red"),
    "not due": ("-", "dim"),
    NO_FILES: ("?", "red"),
}
_LISTED = 10
_FOLDED = 3
"""This many empty months in a row, or sessions with the same trouble, take one line."""


def show(
    held: Sequence[Holding],
    sessions: Sequence[Session],
    last_run: runs.Row | None,
    code: Exit,
    *,
    as_json: bool,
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
        for line in (*_inventory(held), *_calendar(sessions), *_last_run(last_run)):
            console.print(line, soft_wrap=True)


def _inventory(held: Sequence[Holding]) -> Iterator[str]:
    for each in held:
        source = "recordings" if each.is_feed else counted(each.tables, "table")
        span = f"{each.first_date} to {each.last_date}"
        yield f"{each.name} holds {span}: {counted(each.rows, 'row')} in {source}"
    if held:
        yield ""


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
    yield from _months(sessions)
    yield ""
    has_gaps = any(each.status == NO_FILES for each in sessions)
    legend = (status for status in _MARKS if has_gaps or status != NO_FILES)
    yield Text("   ").join(Text.assemble(_MARKS[status], f" {status}") for status in legend)
    yield from _troubles(sessions)


def _months(sessions: Sequence[Session]) -> Iterator[Text]:
    months = [
        list(days) for _, days in groupby(sessions, lambda each: (each.segment, _month(each)))
    ]
    for (segment, gap), group in groupby(months, lambda days: (days[0].segment, _gap(days))):
        alike = list(group)
        if gap and len(alike) >= _FOLDED:
            mark, style = _MARKS[gap]
            count = counted(sum(map(len, alike)), "session")
            span = f"{segment} {_month(alike[0][0])} to {_month(alike[-1][0])}: "
            yield Text.assemble(span, (mark, style), f" in all {count}")
        else:
            yield from map(_marks, alike)


def _month(session: Session) -> str:
    return f"{session.session_date:%Y-%m}"


def _gap(days: Sequence[Session]) -> str | None:
    """The status that all the days share, if it says that they lack files."""
    statuses = {each.status for each in days}
    return statuses.pop() if statuses in ({MISSING}, {NO_FILES}) else None


def _marks(days: Sequence[Session]) -> Text:
    marks = {session.session_date.day: _MARKS[session.status] for session in days}
    cells = (marks.get(day, (" ", "")) for day in range(1, max(marks) + 1))
    start = f"{days[0].segment} {_month(days[0])} "
    return Text.assemble(start, *((f" {mark}", style) for mark, style in cells))


def _troubles(sessions: Sequence[Session]) -> Iterator[str]:
    spells: list[list[Session]] = []
    for (_, trouble), group in groupby(sessions, lambda each: (each.segment, _trouble(each))):
        if trouble:
            days = list(group)
            spells += [days] if len(days) >= _FOLDED else [[each] for each in days]
    # Days with no files must not crowd out the others.
    spells.sort(key=lambda days: (days[0].status != NO_FILES, days[-1].session_date))
    for days in sorted(spells[-_LISTED:], key=lambda days: days[0].session_date):
        first, last = days[0], days[-1]
        until = f" to {last.session_date} ({len(days):,} sessions)" if days[1:] else ""
        yield f"{first.session_date}{until} {first.segment} {_trouble(first)}"
    if more := sum(map(len, spells[:-_LISTED])):
        yield f"... and {counted(more, 'more session')}, which --json lists."


def _trouble(session: Session) -> str:
    parts = (
        f"{status}: {', '.join(tables)}"
        for status in (MISSING, "degraded")
        if (tables := session.tables(status))
    )
    return NO_FILES if session.status == NO_FILES else "; ".join(parts)
