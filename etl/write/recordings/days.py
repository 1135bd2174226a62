"""Build the queued recordings: decode them, merge each day again, and commit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from etl.lake.file_version import FileVersion
from etl.lake.files import pad_and_hash
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.lake.recorded_days import Recorded
from etl.progress import progress
from etl.read.recordings.fix.clocks import Clock, Connection
from etl.read.recordings.surveys import judge
from etl.summary import Event, UnknownClock
from etl.workers import Workers
from etl.write import commit
from etl.write.recordings import linked_days, results, trade_files, versions
from etl.write.recordings.decode import Decoded, Task, decode
from etl.write.recordings.merge import Merged
from etl.write.recordings.versions import Replacements, Takeover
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
        tasks = (Task(self.lake, each, self._left_out(each, group[each])) for each in group)
        new, takeovers = [], {}
        for decoded in self._decoded(tasks):
            # Another recording may place its channels, now or later, so it keeps its days.
            if (reason := results.refusal(decoded)) and not decoded.has_unplaced_channel:
                yield from results.refuse(decoded, reason, self.ledger)
            else:
                new.append(decoded)
                version = decoded.task.version
                takeovers[version] = versions.takeover(decoded, group[version], self.ledger)
        stale, every, clocks = self._with_others(new, takeovers, stale)
        if errors := [each.error for each in every if each.error]:
            yield from errors
            return

        shares = [row for day in sorted(stale) for row in self._make(day, every, clocks)]
        for takeover in takeovers.values():
            for number in takeover.ids:
                self.ledger.recorded.remove(number)
            self.ledger.recorded.put(takeover.unchanged)
        for day in stale:
            self.ledger.recorded.forget(day)
        self.ledger.recorded.put(shares)
        files = [
            file
            for each in every
            for file in results.record(each, takeovers.get(each.task.version), self.ledger)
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
        self, new: list[Decoded], takeovers: Mapping[FileVersion, Takeover], stale: set[Day]
    ) -> tuple[set[Day], list[Decoded], dict[Connection, Clock]]:
        """The days to make again, all their recordings, and the clock of each FIX connection."""
        dealt_with = {number for each in takeovers.values() for number in each.ids}
        stale = stale.union(*(takeovers[each.task.version].touched(each) for each in new))
        stale = linked_days.with_linked(
            stale.union(linked_days.evenings(stale, self.ledger)), new, self.ledger
        )
        while True:
            every, clocks = self._agreed([*new, *self._decoded(self._sharing(stale, dealt_with))])
            new, old = every[: len(new)], every[len(new) :]
            # Read in the light of the others, a recording may give messages to another day.
            needed = linked_days.with_linked(stale, every, self.ledger).union(
                *(takeovers[each.task.version].touched(each) for each in new),
                *(each.days for each in old),
            )
            if needed == stale:
                return stale, every, clocks
            stale = needed
            for each in old:
                each.discard()

    def _decoded(self, tasks: Iterable[Task]) -> list[Decoded]:
        with self.workers.run(decode, tasks) as results:
            return [decoded() for _, decoded in results]

    def _left_out(self, version: FileVersion, replaced: Sequence[FileVersion]) -> set[Day]:
        """The days to skip. A day that an earlier version supplied is never skipped."""
        supplied = self.ledger.recorded.days(*(each.id for each in replaced))
        return self.ledger.recorded.days(version.id, wanted=False) - supplied

    def _sharing(self, days: set[Day], dealt_with: set[int]) -> Iterator[Task]:
        """The lake's other recordings of these days."""
        rows = (row for day in days for row in self.ledger.recorded.on(day))
        for number in sorted({row.version_id for row in rows if row.is_wanted} - dealt_with):
            own = self.ledger.recorded.by_version(number)
            left_out = {row.day for row in own if not row.is_wanted or row.day not in days}
            yield Task(self.lake, self.ledger.version(number), left_out)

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
        merged = Merged(day, [each for each in every if day in each.days], clocks, self.lake)
        files = {}
        for table in FEEDS[day.feed].tables:
            partition = Partition.for_day(table, day.segment, day.session_date)
            files[partition] = pad_and_hash(path) if (path := merged.staged.get(table)) else None
        commit.replace_partitions(files, self.lake, self.ledger)
        return merged.shares()
