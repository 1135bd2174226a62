"""Which versions `meff remove` takes out, and which missing files it has taken."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from etl.errors import UsageError
from etl.intake import removal
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.journal import REMOVED, Entry
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.lake.recorded_days import Recorded
from etl.pull.delivery import Selection
from etl.summary import Event, Missing, Notice, Removal, listed
from etl.undo.request import versions_named
from etl.upgrade.steps import ledger_copy


@dataclass(frozen=True)
class Target:
    version: FileVersion
    recorded: Recorded | None = None
    """One day of a recording whose other days stay."""

    @property
    def event(self) -> Removal:
        version, is_live = self.version, self.version.status is Status.LOADED
        what = (version.table_name, version.segment, version.file_date)
        rows = (self.recorded or version).rows_loaded * is_live
        return Removal(
            version.file_name, *(self.recorded.day if self.recorded else what), rows, version.sha256
        )

    @property
    def entry(self) -> Entry:
        entry = Entry(0, REMOVED, str(self.version.raw_path))
        if self.recorded:
            return removal.for_day(entry, self.recorded.day)
        is_one_of_many = self.version.kind is Kind.MANY_DAYS and self.version.file_date
        return entry._replace(day=str(self.version.file_date)) if is_one_of_many else entry


def plan(
    names: Sequence[str], selection: Selection, lake: Lake, ledger: Ledger
) -> tuple[list[Entry], list[Event]]:
    """A name takes its live version. A selection with no name takes every version of its days."""
    if names:
        targets = [each for name in names for each in _named(name, selection, ledger)]
    else:
        versions = (each for each in ledger.every_version() if each.status is not Status.REMOVED)
        targets = [each for version in versions for each in _selected(version, selection, ledger)]
    # An earlier version of a recording must not bring those days back.
    targets += [
        replace(target, version=earlier)
        for target in targets
        if target.version.kind is Kind.RECORDING and selection != Selection()
        for earlier in removal.earlier_recordings(target.version, ledger)
    ]
    targets = list(dict.fromkeys(targets))
    # A file that could not be read has no copy in raw/, so only the ledger has it.
    removal.take_out([each.version for each in targets if not each.version.raw_path], ledger)
    entries = [each.entry for each in targets if each.version.raw_path]
    return entries, [each.event for each in targets]


def _named(name: str, selection: Selection, ledger: Ledger) -> list[Target]:
    targets = [
        target
        for version in versions_named(name, ledger)
        if version.status is not Status.REMOVED
        for target in _selected(version, selection, ledger)
    ]
    if not targets:
        within = " in that selection" * (selection != Selection())
        raise UsageError(
            f"The lake has no version of {name} to remove{within}. "
            'See what it has: meff query "FROM ops.files"'
        )
    live = [each.version for each in targets if each.version.status is Status.LOADED]
    candidates = live or [each.version for each in targets]
    latest = max(candidates, key=lambda each: each.issue_order)
    if len({(each.table_name, each.segment) for each in live}) > 1:
        raise UsageError(
            f"{name} is loaded for more than one table or segment. "
            "Say which with --table and --segment."
        )
    if len(daily := [each for each in live if each.kind is Kind.DAILY]) > 1:
        if not selection.has_dates:
            raise UsageError(
                f"{name} is loaded for {len(daily)} days. Say which with --from and --to."
            )
        return list(map(Target, live))
    return [each for each in targets if each.version.raw_path == latest.raw_path]


def _selected(version: FileVersion, selection: Selection, ledger: Ledger) -> Iterator[Target]:
    if version.file_date:
        is_selected = selection.has(version.name)
    elif days := [each for each in ledger.recorded.by_version(version.id) if each.is_wanted]:
        chosen = [each for each in days if selection.has_recorded(each.day)]
        if not (is_selected := chosen == days):
            yield from (Target(version, each) for each in chosen)
    else:
        is_selected = not selection.has_dates and selection.has_undated(version.segment)
    if is_selected:
        yield Target(version)


def mark_removed(missing: Sequence[Missing], lake: Lake) -> list[Missing]:
    with ledger_copy(lake) as ledger:
        removed = {(each.segment, each.file_date, each.table_name) for each in ledger.removed()}
    return [
        replace(each, is_removed=(each.segment, each.session_date, each.table) in removed)
        for each in missing
    ]


def notices(missing: Sequence[Missing]) -> Iterator[Notice]:
    if removed := [each for each in missing if each.is_removed]:
        which = listed(
            [f"{each.table} of {each.segment} on {each.session_date}" for each in removed]
        )
        yield Notice(
            f"Missing because `meff remove` took it out: {which}. A run does not fetch a removed "
            "file again. Load a corrected one, or bring it back with `meff restore`."
        )
