"""Which versions `meff remove` takes out."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from etl.errors import UsageError
from etl.intake import removal
from etl.lake import raw
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.journal import REMOVED, Entry
from etl.lake.ledger import Ledger
from etl.lake.outputs import Output
from etl.lake.paths import Lake
from etl.lake.recorded_days import Recorded
from etl.pull.delivery import Selection
from etl.summary import Removal

_BUILT = "removals"
"""Recorded like a file. Its fingerprint is the time of the last removal that has been built."""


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

    def entry(self, at: int) -> Entry:
        entry = Entry(at, REMOVED, str(self.version.raw_path))
        if self.recorded:
            feed, segment, day = self.recorded.day
            return entry._replace(day=str(day), feed=feed, segment=segment)
        is_one_of_many = self.version.kind is Kind.MANY_DAYS and self.version.file_date
        return entry._replace(day=str(self.version.file_date)) if is_one_of_many else entry


def choose(names: Sequence[str], selection: Selection, ledger: Ledger) -> list[Target]:
    """A name takes its live version. A selection with no name takes every version of its days."""
    if names:
        targets = [each for name in names for each in _named(name, selection, ledger)]
    else:
        versions = ledger.select("status <> 'removed'")
        targets = [each for version in versions for each in _selected(version, selection, ledger)]
    # An earlier version of a recording must not bring those days back.
    targets += [
        replace(target, version=earlier)
        for target in targets
        if target.version.kind is Kind.RECORDING and selection != Selection()
        for earlier in removal.earlier_recordings(target.version, ledger)
    ]
    return list(dict.fromkeys(targets))


def was_interrupted(names: Sequence[str], ledger: Ledger) -> bool:
    """Whether the last change was the removal of these names, and its build is not finished.

    The same command must then only finish it, and not take out the version before as well.
    """
    last = (
        "raw_path IN (SELECT raw_path FROM journal"
        " WHERE action = 'removed' AND at = (SELECT max(at) FROM journal))"
    )
    removed = {each.file_name.upper() for each in ledger.select(last)}
    is_same = bool(names) and removed == {name.upper() for name in names}
    return is_same and ledger.outputs.get(_BUILT) != _last_removal(ledger)


def note_built(ledger: Ledger) -> None:
    """A build has run to its end, so no removal is left half done, whatever damage remains."""
    if ledger.outputs.get(_BUILT) != (last := _last_removal(ledger)):
        ledger.outputs.record(_BUILT, last)
        ledger.commit()


def _last_removal(ledger: Ledger) -> Output:
    times = [each.at for each in ledger.journal.entries(REMOVED)]
    return Output(str(max(times, default=0)))


def record(targets: Sequence[Target], lake: Lake, ledger: Ledger) -> None:
    """The removal takes effect with one rename in raw/journal/, and survives any crash after it."""
    now = time.time_ns() // 1000
    ledger.journal.write(each.entry(now) for each in targets if each.version.raw_path)
    # A file that could not be read has no copy in raw/, so only the ledger has it.
    removal.take_out([each.version for each in targets if not each.version.raw_path], lake, ledger)
    ledger.commit()


def _named(name: str, selection: Selection, ledger: Ledger) -> list[Target]:
    # A long name that was loaded with --as is recorded by its end.
    versions = ledger.named(name) or ledger.named(raw.shortened(name))
    targets = [
        target
        for version in versions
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
