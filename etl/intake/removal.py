"""Carry out the journal's removals. `meff remove` writes them, and every command applies them."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date

from etl.lake import documents, durable, raw
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.journal import REMOVED, Entry
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.lake.recorded_days import Recorded
from schemas.feeds.feed import Day
from schemas.feeds.registry import FEEDS

REASON = "it was taken out with `meff remove`. `meff load --force` brings it back."
IS_REMOVED_IN_JOURNAL = """EXISTS (
    SELECT 1 FROM journal WHERE action = 'removed' AND journal.raw_path = versions.raw_path
    AND feed = '' AND day IN ('', file_date)
)"""
"""Whether the journal says that a version is removed."""


def apply(lake: Lake, ledger: Ledger) -> None:
    named = "raw_path IN (SELECT raw_path FROM journal WHERE action = 'removed')"
    versions = ledger.select(f"{named} AND status <> 'removed' AND {IS_REMOVED_IN_JOURNAL}")
    take_out(versions, lake, ledger)
    # ops.files shows where the copy is for each of its days, so all of them are written again.
    for path in {each.raw_path for each in versions if each.kind is Kind.MANY_DAYS}:
        for version in ledger.sharing_copy(path):
            ledger.update(version)
    for entry in ledger.journal.entries(REMOVED):
        if entry.feed:
            for version in ledger.sharing_copy(entry.raw_path):
                _remove_recorded_day(version, recorded_day(entry), ledger)


def take_out(versions: Collection[FileVersion], lake: Lake, ledger: Ledger) -> None:
    for version in versions:
        is_undated = version.kind is Kind.DAILY and not version.file_date
        gone = version.refused_without_day(REASON) if is_undated else version
        ledger.update(
            replace(gone, status=Status.REMOVED, reason=REASON, is_current=False, queued=False)
        )
    for version in versions:
        _withdraw(version, lake, ledger)


def _withdraw(version: FileVersion, lake: Lake, ledger: Ledger) -> None:
    """Mark what was made from a version that has gone, and queue those that it had displaced."""
    displaced: list[FileVersion] = []
    if day := version.file_date:
        ledger.outputs.mark_stale([version.partition.path])
        displaced = ledger.between(version.table_name, version.segment, day, day)
    elif version.kind is Kind.RECORDING:
        mark_days_stale((each.day for each in ledger.recorded.by_version(version.id)), ledger)
        ledger.recorded.remove(version.id)
        displaced = earlier_recordings(version, ledger)
    elif version.kind is Kind.DOCUMENT:
        copies = (each for each in ledger.named(version.file_name) if each.sha256 == version.sha256)
        if all(each.status is not Status.ARCHIVED for each in copies):
            documents.delete(version, lake)
    for other in displaced:
        if other.status in (Status.REPLACED, Status.OUTRANKED):
            ledger.update(replace(other, queued=True))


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


def removed_days(version: FileVersion, ledger: Ledger) -> set[Day]:
    entries = ledger.journal.entries(REMOVED, version.raw_path)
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
