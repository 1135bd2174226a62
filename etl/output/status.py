"""What the lake holds, its coverage as a calendar with a mark for each day, and the last run."""

import json
from collections.abc import Collection, Iterator, Sequence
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

_FAILED = "failed check"
_MARKS = {
    "complete": ("#", "green"),
    "degraded": ("!", "yellow"),
    MISSING: ("X", "bold red"),
    "not due": ("-", "dim"),
    NO_FILES: ("?", "red"),
    _FAILED: ("F", "bold red"),
}
_LISTED = 10
_FOLDED = 3
"""This many empty months in a row, or sessions with the same trouble, take one line."""


def show(
    held: Sequence[Holding],
    sessions: Sequence[Session],
    last_run: runs.Row | None,
    as_of: datetime | None,
    code: Exit,
    *,
    as_json: bool,
    gate: Collection[str] = (),
) -> None:
    """`gate` has the checks that [checks] names."""
    if as_json:
        listed = [
            {
                "session_date": each.session_date,
                "segment": each.segment,
                "status": each.status,
                "files": each.files,
                "failed_checks": each.failed_checks,
            }
            for each in sessions
        ]
        last = asdict(last_run) if last_run else None
        result = {"exit_code": int(code), "sessions": listed, "last_run": last, "as_of": as_of}
        print(json.dumps(result, indent=2, default=lambda instant: instant.isoformat()))
    else:
        console = terminal.console()
        if as_of:
            console.print(f"This is a snapshot of a lake as of {as_of:%F %T %z}.", soft_wrap=True)
        for line in (*_inventory(held), *_calendar(sessions, gate), *_last_run(last_run)):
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


def _calendar(sessions: Sequence[Session], gate: Collection[str]) -> Iterator[Text | str]:
    if not sessions:
        yield "The lake has no sessions in that range."
        return
    yield " " * 11 + "".join(f"{day // 10 or ' ':>2}" for day in range(1, 32))
    yield " " * 11 + "".join(f"{day % 10:>2}" for day in range(1, 32))
    yield from _months(sessions, gate)
    yield ""
    unused = {NO_FILES, _FAILED} - {_marked_as(each, gate) for each in sessions}
    legend = (status for status in _MARKS if status not in unused)
    yield Text("   ").join(Text.assemble(_MARKS[status], f" {status}") for status in legend)
    yield from _troubles(sessions, gate)
    if any(each.failed_checks for each in sessions):
        yield 'See the failed checks: meff query "FROM ops.checks"'


def _marked_as(session: Session, gate: Collection[str]) -> str:
    return _FAILED if session.status != MISSING and session.fails(gate) else session.status


def _months(sessions: Sequence[Session], gate: Collection[str]) -> Iterator[Text]:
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
            yield from (_marks(days, gate) for days in alike)


def _month(session: Session) -> str:
    return f"{session.session_date:%Y-%m}"


def _gap(days: Sequence[Session]) -> str | None:
    """The status that all the days share, if it says that they lack files."""
    statuses = {each.status for each in days}
    return statuses.pop() if statuses in ({MISSING}, {NO_FILES}) else None


def _marks(days: Sequence[Session], gate: Collection[str]) -> Text:
    marks = {session.session_date.day: _MARKS[_marked_as(session, gate)] for session in days}
    cells = (marks.get(day, (" ", "")) for day in range(1, max(marks) + 1))
    start = f"{days[0].segment} {_month(days[0])} "
    return Text.assemble(start, *((f" {mark}", style) for mark, style in cells))


def _troubles(sessions: Sequence[Session], gate: Collection[str]) -> Iterator[str]:
    spells: list[list[Session]] = []
    for (_, trouble), group in groupby(sessions, lambda each: (each.segment, _trouble(each))):
        if trouble:
            days = list(group)
            spells += [days] if len(days) >= _FOLDED else [[each] for each in days]
    spells.sort(key=lambda days: (_gravity(days[0], gate), days[-1].session_date))
    for days in sorted(spells[-_LISTED:], key=lambda days: days[0].session_date):
        first, last = days[0], days[-1]
        until = f" to {last.session_date} ({len(days):,} sessions)" if days[1:] else ""
        yield f"{first.session_date}{until} {first.segment} {_trouble(first)}"
    if more := sum(map(len, spells[:-_LISTED])):
        yield f"... and {counted(more, 'more session')}, which --json lists."


def _gravity(session: Session, gate: Collection[str]) -> tuple[bool, bool]:
    """Days with no files, or with checks that only warn, must not crowd out the others."""
    is_grave = session.status in (MISSING, "degraded") or session.fails(gate)
    return is_grave, session.status != NO_FILES


def _trouble(session: Session) -> str:
    found = {status: session.tables(status) for status in (MISSING, "degraded")}
    found["failed checks"] = list(session.failed_checks)
    parts = (f"{label}: {', '.join(names)}" for label, names in found.items() if names)
    return NO_FILES if session.status == NO_FILES else "; ".join(parts)
