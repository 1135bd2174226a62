"""Which removals `meff restore` takes back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from etl.errors import RefusedError, UsageError
from etl.intake import dating, removal
from etl.lake import raw
from etl.lake.file_version import FileVersion, Kind
from etl.lake.journal import REMOVED, RESTORED, Entry
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.pull.delivery import Selection
from etl.summary import Event, Notice, Restoration, listed
from etl.undo.request import entries_for, versions_named
from schemas.feeds.feed import Day


class Target(NamedTuple):
    version: FileVersion
    entry: Entry
    """The removal to take back."""
    rest: Sequence[Entry]
    """If that removal was of a whole copy, removals for those of its days that stay out."""

    @property
    def event(self) -> Restoration:
        version = self.version
        what = version.table_name, version.segment, version.file_date
        day = removal.recorded_day(self.entry) if self.entry.feed else what
        return Restoration(version.file_name, *day, version.sha256)


def plan(
    names: Sequence[str], selection: Selection, lake: Lake, ledger: Ledger
) -> tuple[list[Entry], list[Event]]:
    """A name takes back its last removal. A selection with no name takes back all of its days'."""
    if names:
        targets = [each for name in names for each in _named(name, selection, lake, ledger)]
    else:
        paths = sorted({entry.raw_path for entry in ledger.journal.in_force(REMOVED)})
        versions = (version for path in paths for version in ledger.sharing_copy(path))
        targets = [each for version in versions for each in _of(version, selection, lake, ledger)]

    notices = []
    if gone := {each.entry.raw_path for each in targets if not _has_copy(each.version, lake)}:
        text = (
            f"A removed copy has been deleted: {listed(sorted(map(raw.removed_path, gone)))}. "
            "Restore it from a backup, or pass the original file to `meff load --force`."
        )
        if names:
            raise UsageError(text)
        notices.append(Notice(text))
        targets = [each for each in targets if each.entry.raw_path not in gone]
    last = {each.entry for each in _last_of_each_day(targets)}
    if earlier := [each.version.file_name for each in targets if each.entry not in last]:
        notices.append(
            Notice(
                f"This also takes back an earlier removal of {listed(sorted(set(earlier)))}. "
                "If such a version is wrong and is live, remove it by its name."
            )
        )
    entries = [each.entry._replace(action=RESTORED) for each in targets]
    entries += [entry for each in targets for entry in each.rest]
    return entries, [*dict.fromkeys(each.event for each in targets), *notices]


def _named(name: str, selection: Selection, lake: Lake, ledger: Ledger) -> list[Target]:
    versions = versions_named(name, ledger)
    targets = [each for version in versions for each in _of(version, selection, lake, ledger)]
    if not targets:
        within = " in that selection" * (selection != Selection())
        raise UsageError(
            f"The lake has no removed version of {name}{within}. "
            """See those that it has: meff query "FROM ops.files WHERE status = 'removed'\""""
        )
    if selection.has_dates:
        return _last_of_each_day(targets)
    last = max(each.entry.at for each in targets)
    return [each for each in targets if each.entry.at == last]


def _last_of_each_day(targets: Sequence[Target]) -> list[Target]:
    by_day = defaultdict(list)
    for each in targets:
        event = each.event
        by_day[event.table, event.segment, event.file_date or event.file_name].append(each)
    return [
        each
        for day in by_day.values()
        for each in day
        if each.entry.at == max(other.entry.at for other in day)
    ]


def _of(version: FileVersion, selection: Selection, lake: Lake, ledger: Ledger) -> Iterator[Target]:
    for entry in entries_for(version, REMOVED, selection, ledger):
        if entry.day or selection == Selection():
            yield Target(version, entry, ())
        elif version.file_date:
            days = (each for each in ledger.sharing_copy(version.raw_path) if each.file_date)
            others = (each.file_date for each in days if not selection.has(each.name))
            yield Target(version, entry, [entry._replace(day=str(day)) for day in others])
        elif version.kind is Kind.RECORDING and (recorded := _recorded(version, lake)):
            if any(map(selection.has_recorded, recorded)):
                out = {day for day in recorded if not selection.has_recorded(day)}
                out -= ledger.recorded.days(version.id, wanted=False)
                yield Target(version, entry, [removal.for_day(entry, day) for day in sorted(out)])
        elif not selection.has_dates and selection.has_undated(version.segment):
            yield Target(version, entry, ())


def _recorded(version: FileVersion, lake: Lake) -> set[Day]:
    """The ledger has forgotten a removed recording's days, so they are read from its copy."""
    with suppress(OSError, RefusedError):
        return dating.recorded_days(version, raw.located(str(version.raw_path), lake))
    return set()


def _has_copy(version: FileVersion, lake: Lake) -> bool:
    return raw.located(str(version.raw_path), lake).exists()
