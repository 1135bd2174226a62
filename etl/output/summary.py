"""A command's summary."""

import json
import re
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from etl.lake.file_version import Status
from etl.output import news
from etl.output.terminal import complain, one_line
from etl.summary import (
    EMPTY,
    KEPT,
    OLDER,
    UNKNOWN,
    WAITING,
    WOULD_LOAD,
    Correction,
    Count,
    EmptyPath,
    FailedCheck,
    FeedDay,
    Live,
    Missing,
    OutrankedCorrection,
    Removal,
    Restoration,
    Summary,
    UnknownClock,
    listed,
)
from schemas.feeds.feed import Day
from schemas.layout import SEGMENTS

_LISTED = 20
_SKIPPED = (Status.OUTRANKED, Status.REPLACED, Status.REMOVED, OLDER, EMPTY, WAITING)


def show(summary: Summary, *, as_json: bool) -> None:
    errors = summary.errors
    lines = (
        summary.files,
        summary.notices,
        summary.all(Removal),
        summary.all(Restoration),
        summary.all(Missing),
        summary.counts[Count.UNCHANGED],
    )
    if as_json:
        print(json.dumps(summary.as_json(), indent=2, default=str))
    elif any(lines) or not errors:
        print("\n".join(map(one_line, _lines(summary))), flush=True)
    for error in errors:
        complain(one_line(error), on_stdout=not as_json)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _lines(summary: Summary) -> Iterator[str]:
    yield headline(summary)
    yield from _some([_removal(each) for each in summary.all(Removal)])
    yield from _some([f"  {_version(each)}" for each in summary.all(Restoration)])
    if summary.all(Live):
        yield "Live afterwards:"
        yield from _some([_live(each) for each in summary.all(Live)])
    yield from _some(summary.notices)
    yield from _some([_correction(each) for each in summary.all(Correction)])
    yield from _some([_outranked(each) for each in summary.all(OutrankedCorrection)])
    yield from news.lines(summary)
    if documents := [
        each.file_name for each in summary.having(Status.ARCHIVED) if not each.segment
    ]:
        # Key information documents come by the dozen, and must not hide a notice.
        documents.sort(key=lambda name: (name.upper().startswith("KID"), name))
        yield f"Archived in documents/: {listed(documents)}."
    yield from (f"  {each.origin}" for each in summary.having(WOULD_LOAD))
    if margins := [each.file_name for each in summary.having(Status.ARCHIVED) if each.segment]:
        kinds = ", ".join(sorted({re.split("[_.]", name.upper())[0] for name in margins}))
        yield f"Archived {counted(len(margins), 'margin file')} that no table reads: {kinds}."
    refused = summary.having(Status.REFUSED)
    refusal = "{0.label} refused: {0.reason} Nothing was replaced.".format
    yield from (refusal(each) for each in refused if not each.part_of)
    yield from _some([refusal(each) for each in refused if each.part_of])
    damaged = [each for each in summary.having(Status.LOADED) if each.rows_rejected]
    yield from _some(
        [
            (
                f"{each.label}: {counted(each.rows_rejected, 'row')} rejected, "
                f"{each.rows_loaded:,} loaded."
            )
            for each in damaged
        ]
    )
    if rejected := [each for each in summary.files if each.rows_rejected]:
        option = f" --file {shlex.quote(rejected[0].file_name)}" if len(rejected) == 1 else ""
        yield f"See the rows: meff rejects{option}"
    yield from _some(
        [
            f"{each.label} skipped ({each.status}): {each.reason}"
            for each in summary.files
            if each.status in _SKIPPED
        ]
    )
    yield from _some(
        [
            f"{each.file_name} skipped: its name is not one of MEFF's, and it is no recording."
            for each in summary.having(UNKNOWN)
        ]
    )
    if summary.having(UNKNOWN):
        yield "`meff inspect` shows what a skipped file holds, and `meff load --as` loads any name."
    yield from _some(
        [
            f"Nothing was found in {each.path}: it holds no MEFF file, recording or PDF. "
            "Check the path and the names of its files."
            for each in summary.all(EmptyPath)
        ]
    )
    yield from _some([f"{each.file_name} kept: {each.reason}" for each in summary.having(KEPT)])
    for (segment, day), files in groupby(
        summary.all(Missing), lambda each: (each.segment, each.session_date)
    ):
        yield f"Missing for {segment} on {day}: {', '.join(each.table for each in files)}."
    if any(not each.is_removed for each in summary.all(Missing)):
        yield "Missing files load when they come. If they are overdue, ask MEFF for them."
    if summary.warnings:
        yield f'{counted(summary.warnings, "warning")}. See them: meff query "FROM ops.warnings"'
    yield from _checks(summary)
    yield from _recordings(summary)


def _checks(summary: Summary) -> Iterator[str]:
    for check in (failed := summary.all(FailedCheck)):
        yield (
            f"Check {check.check_name} failed {counted(check.failures, 'time')}, such as: "
            f"{check.example}"
        )
    if gated := ", ".join(summary.gated_checks):
        yield (
            f"The rows are loaded, but do not use them unchecked: [checks] fails on {gated}. "
            'See them: meff query "FROM ops.checks"'
        )
    elif failed:
        yield 'Checks only warn. See them: meff query "FROM ops.checks"'


def _version(each: Removal | Restoration | Live) -> str:
    parts = (each.table, each.segment, each.file_date, (each.sha256 or "")[:12])
    return f"{each.file_name or 'nothing'} ({' '.join(str(part) for part in parts if part)})"


def _removal(removal: Removal) -> str:
    return f"  {_version(removal)}: {counted(removal.rows, 'live row')}"


def _live(live: Live) -> str:
    return f"  {_version(live)}" + (f": {counted(live.rows, 'row')}" if live.rows else "")


def _correction(each: Correction) -> str:
    rejected = f", {each.rejected:,} rejected" if each.rejected else ""
    option = f" --date {each.file_date}" if each.needs_date else ""
    return (
        f"{each.file_name} corrects {each.file_date}: {each.added:,} added, {each.removed:,} "
        f"removed, {each.changed:,} changed{rejected}. "
        f"See them: meff diff {shlex.quote(each.file_name)}{option}"
    )


def _outranked(each: OutrankedCorrection) -> str:
    return (
        f"The correction of {each.file_date} in {each.file_name} has not reached daily_prices, "
        f"because {each.outranked_by} outranks it. For example, the {each.column} of "
        f"{each.contract_code} stays {each.kept}, and is not {each.corrected}."
    )


def _recordings(summary: Summary) -> Iterator[str]:
    yield from _some(
        [
            f"{each.file_name}: {counted(number, noun)} {verb}."
            for each in summary.having(Status.LOADED)
            for number, noun, verb in (
                (each.rows_repeated, "repeated row", "dropped"),
                (each.messages_skipped, "other message", "skipped"),
            )
            if number
        ]
    )
    yield from _some(
        [
            f"{each.file_name}: the times of {each.segment} on {each.session_date} may be off by "
            "an hour or two. They were read as UTC, since nothing shows whether they are Madrid's. "
            "Load the log that has the client's Logon, or the day's trade file."
            for each in summary.all(UnknownClock)
        ]
    )
    days = sorted(summary.all(FeedDay), key=lambda day: not (day.feed_breaks or day.gaps))
    yield from _some([line for day in days for line in _feed_day(day)])
    agreed = Counter(
        (day.feed, ", ".join(day.compared)) for day in days if day.compared and not day.feed_breaks
    )
    for (feed, subjects), count in sorted(agreed.items()):
        sessions = counted(count, "session")
        yield f"The {feed} recording agrees with the files in {sessions}, on: {subjects}."
    if any(day.gaps for day in days):
        yield 'See the gaps: meff query "FROM ops.feed_gaps"'
    if summary.feed_breaks:
        yield 'Breaks only warn. See them: meff query "FROM ops.feed_breaks"'


def _feed_day(day: FeedDay) -> Iterator[str]:
    which = f"The {day.feed} recording of {day.segment} on {day.session_date}"
    if day.gaps:
        yield (
            f"{which} lacks {counted(day.messages_missing, 'message')}, in "
            f"{counted(day.gaps, 'gap')}."
        )
    if day.feed_breaks:
        yield (
            f"{which} has {counted(day.feed_breaks, 'break')} with the files, such as: "
            f"{day.example}"
        )
    elif not day.compared and day.segment in SEGMENTS:
        yield f"{which} has no files to be compared with."


def headline(summary: Summary) -> str:
    if planned := summary.having(WOULD_LOAD):
        parts = [f"Would take {counted(len(planned), 'file')}"]
    elif loaded := summary.having(Status.LOADED):
        dated = {each.file_date for each in loaded if each.file_date}
        days = sorted(dated | {day.session_date for day in summary.all(Day)})
        files = counted(summary.count(Status.LOADED), "file")
        span = " to ".join(map(str, dict.fromkeys(days[:1] + days[-1:])))
        parts = [
            f"Loaded {counted(summary.rows_loaded, 'row')} from {files}"
            + (f" ({span})" if span else "")
        ]
    else:
        parts = (
            [] if [*summary.all(Removal), *summary.all(Restoration)] else ["Nothing new was loaded"]
        )
    if removals := summary.all(Removal):
        verb = "Would remove" if removals[0].is_dry_run else "Removed"
        rows = counted(sum(each.rows for each in removals), "live row")
        removed = f"{verb} {counted(len(removals), 'version')} with {rows}"
        parts = [removed, *(each.replace("Loaded", "brought back") for each in parts)]
    if restored := summary.all(Restoration):
        verb = "Would restore" if restored[0].is_dry_run else "Restored"
        parts = [f"{verb} {counted(len(restored), 'version')}", *map(_lower_first, parts)]
    corrected = {(each.file_name, each.file_date) for each in summary.all(Correction)}
    counts = {
        "{} rejected": (summary.rows_rejected, "row"),
        "{} refused": (summary.count(Status.REFUSED), "file"),
        "{} archived": (
            sum(not each.segment for each in summary.having(Status.ARCHIVED)),
            "document",
        ),
        "{} corrected": (len(corrected), "day"),
        "{} unchanged": (summary.counts[Count.UNCHANGED], "file"),
        "{} outside the selection": (summary.counts[Count.FILTERED], "file"),
        "{} missing": (len(summary.all(Missing)), "file"),
    }
    parts += [form.format(counted(*count)) for form, count in counts.items() if count[0]]
    if summary.gated_checks:
        parts.append(f"failed {', '.join(summary.gated_checks)}")
    return "; ".join(parts) + "."


def _lower_first(text: str) -> str:
    return text[0].lower() + text[1:]


def _some(lines: Sequence[str]) -> Iterator[str]:
    yield from lines[:_LISTED]
    if len(lines) > _LISTED:
        yield f"... and {len(lines) - _LISTED:,} more like these, which --json lists."
