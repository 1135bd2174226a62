"""Carry out the journal's removals and restores. Every command does this, whichever wrote them.

Only the ledger changes here, but for the place of a copy in raw/. The build does the rest.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date

from etl.lake import durable, raw
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.journal import REMOVED, RESTORED, Entry
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.lake.recorded_days import Recorded
from schemas.feeds.feed import Day
from schemas.feeds.registry import FEEDS


def apply(ledger: Ledger) -> list[FileVersion]:
    """Returns the versions that it has restored."""
    removed, restored = ledger.to_remove(), [each.restored() for each in ledger.to_restore()]
    for version in restored:
        ledger.update(version)
    take_out(removed, ledger)
    # ops.files shows where the copy is for each of its days, so all of them are written again.
    for path in {each.raw_path for each in (*removed, *restored) if each.kind is Kind.MANY_DAYS}:
        for version in ledger.sharing_copy(path):
            ledger.update(version)
    for action, change in ((RESTORED, restore_recorded_day), (REMOVED, _remove_recorded_day)):
        for entry in (each for each in ledger.journal.in_force(action) if each.feed):
            for version in ledger.sharing_copy(entry.raw_path):
                change(version, recorded_day(entry), ledger)
    return restored


def take_out(versions: Collection[FileVersion], ledger: Ledger) -> None:
    """Mark the versions as removed, and queue those that they had displaced."""
    for version in versions:
        ledger.update(version.removed())
    for version in versions:
        if version.kind is Kind.RECORDING:
            mark_days_stale((each.day for each in ledger.recorded.by_version(version.id)), ledger)
            ledger.recorded.withdraw(version.id)
        queue_displaced(version, ledger)


def queue_displaced(version: FileVersion, ledger: Ledger) -> None:
    """Queue the versions that may be live if this one is not."""
    others: list[FileVersion] = []
    if day := version.file_date:
        others = ledger.between(version.table_name, version.segment, day, day)
    elif version.kind is Kind.RECORDING:
        others = earlier_recordings(version, ledger)
    for other in others:
        if other.status in (Status.REPLACED, Status.OUTRANKED) or other.is_failed_upload:
            ledger.update(other.requeued())


def earlier_recordings(version: FileVersion, ledger: Ledger) -> list[FileVersion]:
    """The versions of a recording that this one has replaced, such as the log before it grew."""
    return [
        each
        for each in ledger.named(version.file_name)
        if each.kind is Kind.RECORDING
        and (each.status, each.opening) == (Status.REPLACED, version.opening)
    ]


def recorded_day(entry: Entry) -> Day:
    return Day(entry.feed, entry.segment, date.fromisoformat(entry.day))


def for_day(entry: Entry, day: Day) -> Entry:
    return entry._replace(day=str(day.session_date), feed=day.feed, segment=day.segment)


def removed_days(version: FileVersion, ledger: Ledger) -> set[Day]:
    entries = ledger.journal.in_force(REMOVED, version.raw_path)
    return {recorded_day(each) for each in entries if each.feed}


def _remove_recorded_day(version: FileVersion, day: Day, ledger: Ledger) -> None:
    row = next((each for each in ledger.recorded.by_version(version.id) if each.day == day), None)
    if row and row.is_wanted:
        mark_days_stale([day], ledger)
        loaded = version.rows_loaded - row.rows_loaded
        repeated = version.rows_repeated - row.rows_repeated
        ledger.update(replace(version, rows_loaded=loaded, rows_repeated=repeated))
    if row.is_wanted if row else version.queued:
        ledger.recorded.put([Recorded(version.id, day, is_wanted=False)])


def restore_recorded_day(version: FileVersion, day: Day, ledger: Ledger) -> None:
    if day in ledger.recorded.days(version.id, wanted=False):
        ledger.recorded.put([Recorded(version.id, day)])
        if version.status is Status.REMOVED:
            ledger.recorded.withdraw(version.id)
        else:
            ledger.update(version.requeued())


def mark_days_stale(days: Iterable[Day], ledger: Ledger) -> None:
    """One stale file of a feed's day has all of that day made again."""
    ledger.outputs.mark_stale(Partition(FEEDS[each.feed].gaps, *each[1:]).path for each in days)


def move_copies(usual: Collection[str], moved: Collection[str], lake: Lake, ledger: Ledger) -> None:
    """Put each copy where it belongs. `moved` are those that are below raw/removed/."""
    removed = ledger.removed_copies()
    moves = [(path, raw.removed_path(path)) for path in removed if path in usual]
    moves += [(raw.removed_path(path), path) for path in moved if path not in removed]
    for source, target in moves:
        if ledger.sharing_copy(source) or ledger.sharing_copy(target):
            durable.make_folder((lake.root / target).parent)
            durable.rename(lake.root / source, lake.root / target)
