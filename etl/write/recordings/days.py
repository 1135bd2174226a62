"""Build the queued recordings: decode them, merge each day again, and commit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from etl.lake.file_version import FileVersion, Status
from etl.lake.files import finished
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.lake.recorded_days import Recorded
from etl.progress import progress
from etl.read.recordings.fix.clocks import Clock, Connection
from etl.read.recordings.surveys import judge
from etl.summary import Event, UnknownClock
from etl.workers import Workers
from etl.write import commit
from etl.write.recordings import linked_days, trade_files, versions
from etl.write.recordings.decode import Decoded, Task, decode
from etl.write.recordings.merge import Merged
from etl.write.recordings.results import Results, refusal
from etl.write.recordings.versions import Replacements
from schemas.feeds.feed import Day
from schemas.feeds.registry import FEEDS

GROUP_BYTES = 4 * 1024**3
"""Recordings are committed in groups of about this size, so that a long backfill can resume."""


def build(
    queued: Sequence[FileVersion], stale: set[Day], lake: Lake, ledger: Ledger, workers: Workers
) -> Iterator[Event]:
    """`stale` are days to make again, even if no queued recording has them."""
    replacements = versions.replacements(queued, ledger, lake)
    builder = _Builder(lake, ledger, workers)
    with progress("Reading recordings", sum(each.size for each in replacements)) as advance:
        for group in _groups(replacements, GROUP_BYTES * workers.threads):
            yield from builder.build(group, stale)
            advance(sum(version.size for version in group))
            stale = set()
    if stale:
        yield from builder.build({}, stale)


def _groups(replacements: Replacements, limit: int) -> Iterator[Replacements]:
    group: dict[FileVersion, Sequence[FileVersion]] = {}
    size = 0
    for version, replaced in replacements.items():
        group[version], size = replaced, size + version.size
        if size >= limit:
            yield group
            group, size = {}, 0
    if group:
        yield group


@dataclass(frozen=True)
class _Builder:
    lake: Lake
    ledger: Ledger
    workers: Workers

    def build(self, group: Replacements, stale: set[Day]) -> Iterator[Event]:
        results = Results(self.lake, self.ledger)
        tasks = (Task(self.lake, each, self._left_out(each, group[each])) for each in group)
        new = []
        for decoded in self._decoded(tasks):
            # Another recording may place its channels, now or later, so it keeps its days.
            if (reason := refusal(decoded)) and not decoded.has_unplaced_channel:
                yield from results.refuse(decoded, reason)
            else:
                new.append(decoded)
        group = {each.task.version: group[each.task.version] for each in new}
        continued = {
            before
            for version, replaced in group.items()
            for before in replaced
            if before.status is Status.LOADED and versions.has_grown(before, version, self.lake)
        }
        unchanged = {each.task.version: self._unchanged(each, group, continued) for each in new}
        stale, every, clocks = self._with_others(new, group, unchanged, stale)
        if errors := [each.error for each in every if each.error]:
            yield from errors
            return

        shares = [row for day in sorted(stale) for row in self._make(day, every, clocks)]
        for version, replaced in group.items():
            for each in (version, *replaced):
                self.ledger.recorded.remove(each.id)
            self.ledger.recorded.put(unchanged[version])
        for day in stale:
            self.ledger.recorded.forget(day)
        self.ledger.recorded.put(shares)
        files = [
            file
            for each in every
            for file in results.record(each, group, shares, unchanged, continued)
        ]
        self.ledger.commit()
        for decoded in every:
            decoded.discard()
        yield from {row.day for row in shares}
        yield from files
        yield from (
            UnknownClock(self.ledger.version(row.version_id).file_name, *row.day[1:])
            for row in shares
            if any(each.rule == "no_logon" for each in row.warnings)
        )

    def _with_others(
        self,
        new: list[Decoded],
        group: Replacements,
        unchanged: Mapping[FileVersion, list[Recorded]],
        stale: set[Day],
    ) -> tuple[set[Day], list[Decoded], dict[Connection, Clock]]:
        """The days to make again, all their recordings, and the clock of each FIX connection."""
        stale = stale | {day for each in new for day in self._touched(each, group, unchanged)}
        stale = linked_days.with_linked(
            stale.union(linked_days.evenings(stale, self.ledger)), new, self.ledger
        )
        while True:
            every, clocks = self._agreed([*new, *self._decoded(self._sharing(stale, group))])
            new, old = every[: len(new)], every[len(new) :]
            # Read in the light of the others, a recording may give messages to another day.
            needed = linked_days.with_linked(stale, every, self.ledger).union(
                *(self._touched(each, group, unchanged) for each in new),
                *(each.messages.keys() - set(each.task.left_out) for each in old),
            )
            if needed == stale:
                return stale, every, clocks
            stale = needed
            for each in old:
                each.discard()

    def _decoded(self, tasks: Iterable[Task]) -> list[Decoded]:
        return [decoded() for _, decoded in self.workers.run(decode, tasks)]

    def _days(self, versions: Iterable[FileVersion], *, wanted: bool) -> set[Day]:
        rows = (row for version in versions for row in self.ledger.recorded.by_version(version.id))
        return {row.day for row in rows if row.is_wanted == wanted}

    def _left_out(self, version: FileVersion, replaced: Sequence[FileVersion]) -> set[Day]:
        """The days to skip. A day that an earlier version supplied is never skipped."""
        return self._days([version], wanted=False) - self._days(replaced, wanted=True)

    def _unchanged(
        self, decoded: Decoded, group: Replacements, continued: set[FileVersion]
    ) -> list[Recorded]:
        """The days to which a log that has grown added no messages."""
        version = decoded.task.version
        return [
            replace(row, version_id=version.id)
            for before in group[version]
            if before in continued and not before.queued
            for row in self.ledger.recorded.by_version(before.id)
            if row.is_wanted and row.messages == decoded.messages[row.day]
        ]

    def _touched(
        self, decoded: Decoded, group: Replacements, unchanged: Mapping[FileVersion, list[Recorded]]
    ) -> set[Day]:
        version = decoded.task.version
        had = self._days([version, *group[version]], wanted=True)
        has = decoded.messages.keys() - set(decoded.task.left_out)
        return (had | has) - {row.day for row in unchanged[version]}

    def _sharing(self, days: set[Day], group: Replacements) -> Iterator[Task]:
        """The lake's other recordings of these days."""
        dealt_with = {each.id for version in group for each in (version, *group[version])}
        rows = (row for day in days for row in self.ledger.recorded.on(day))
        for number in sorted({row.version_id for row in rows if row.is_wanted} - dealt_with):
            version = self.ledger.version(number)
            own = self.ledger.recorded.by_version(number)
            left_out = {row.day for row in own if not row.is_wanted or row.day not in days}
            yield Task(self.lake, version, left_out)

    def _agreed(self, every: list[Decoded]) -> tuple[list[Decoded], dict[Connection, Clock]]:
        """Read a recording again if the others, or the day's files, correct how it was read."""
        wanted, clocks = judge(
            [each.survey for each in every], partial(trade_files.times, self.lake)
        )
        agreed = []
        for each, hints in zip(every, wanted, strict=True):
            if hints != each.survey.used:
                each.discard()
                (each,) = self._decoded([replace(each.task, hints=hints)])
            agreed.append(each)
        return agreed, clocks

    def _make(
        self, day: Day, every: Sequence[Decoded], clocks: Mapping[Connection, Clock]
    ) -> Iterator[Recorded]:
        having = [each for each in every if day in each.messages and day not in each.task.left_out]
        merged = Merged(day, having, clocks, self.lake)
        for table in FEEDS[day.feed].tables:
            partition = Partition.for_day(table, day.segment, day.session_date)
            staged = merged.staged.get(table)
            commit.replace_partition(partition, finished(staged) if staged else None, self.ledger)
        return merged.shares()
