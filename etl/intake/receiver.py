"""Put one file into raw/ and the ledger, unless the lake has those bytes already."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import IO, NamedTuple

from etl.errors import DamagedLakeError, RefusedError
from etl.intake.naming import Naming
from etl.intake.splits import Splits
from etl.lake import documents, durable, raw
from etl.lake.file_version import FileVersion, Status
from etl.lake.ledger import LastSeen, Ledger
from etl.lake.paths import Lake
from etl.pull.delivery import Delivery, Disposition, Selection
from etl.read.text import files
from etl.summary import EMPTY, OLDER, WOULD_LOAD, Count, FileResult
from schemas import names
from schemas.names import FileName


@dataclass(frozen=True)
class Policy:
    selection: Selection = field(default_factory=Selection)
    trust_stamps: bool = True
    """Whether a file of unchanged size and time is skipped without being read."""
    retry_refused: bool = False
    force: bool = False
    """Whether an older version may displace a newer one."""
    dry_run: bool = False
    segment: str | None = None
    """The segment of any binary recording."""
    given: FileName | None = None
    """The table and segment from --as."""


class Receipt(NamedTuple):
    """What became of one delivery."""

    result: FileResult | Count
    disposition: Disposition = Disposition.UNUSED

    @classmethod
    def of(cls, delivery: Delivery, status: str, reason: str | None = None) -> "Receipt":
        return cls(FileResult(delivery.name, status, delivery.origin, reason))


FILTERED = Receipt(Count.FILTERED, Disposition.UNFINISHED)
_IN_PART = "in part "
"""Stored before the stamp of a file whose days were not all selected, so that it is read again."""


@dataclass(frozen=True)
class Receiver:
    lake: Lake
    ledger: Ledger
    policy: Policy
    splits: Splits

    @property
    def naming(self) -> Naming:
        return Naming(self.policy.given, self.splits.columns)

    def receive(self, delivery: Delivery, stream: IO[bytes], zip_day: date | None) -> Receipt:
        name = self.naming.of(delivery)
        if name and name.rank == names.OWN_RANK:
            delivery = replace(delivery, name=raw.shortened(delivery.name))
        if self.policy.dry_run and (name is None or (name.day and self.policy.selection.has(name))):
            return Receipt.of(delivery, WOULD_LOAD)
        with raw.copied(stream, self.lake) as copy:
            version = version_of(delivery, copy)
            if name is None:
                return self._store(delivery, replace(version, status=Status.ARCHIVED), copy)
            if split := self.splits.if_many_days(copy, name):
                return self._store_days(delivery, name, split.parts.keys(), copy)
            try:
                with raw.unpacked(copy.path) as content:
                    name = dated(name, content, zip_day)
            except RefusedError as error:
                refused = replace(version, status=Status.REFUSED, reason=str(error))
                return self._store(delivery, refused.given_as(name), copy)
            return self._skipped(delivery, name) or self._store(delivery, version.of(name), copy)

    def refuse(self, delivery: Delivery, reason: str) -> Receipt:
        """Record a file whose bytes could not be had, such as a member of a broken archive."""
        self.clear_refusal(delivery)
        version = FileVersion(
            delivery.name, delivery.origin, None, delivery.size, max(delivery.modified, 0)
        )
        version = self.ledger.add(replace(version, status=Status.REFUSED, reason=reason))
        self.ledger.set_last_seen(delivery.origin, LastSeen(delivery.stamp, version.id))
        return Receipt(FileResult.of(version))

    def clear_refusal(self, delivery: Delivery) -> None:
        """Another file is at this path now, so an unreadable earlier one no longer matters."""
        earlier = self.last_seen(delivery)
        if earlier and earlier.status is Status.REFUSED and not earlier.file_date:
            self.ledger.update(replace(earlier, is_current=False))

    def last_seen(self, delivery: Delivery) -> FileVersion | None:
        seen = self.ledger.last_seen(delivery.origin)
        return self.ledger.version(seen.version_id) if seen and seen.version_id else None

    def _skipped(self, delivery: Delivery, name: FileName) -> Receipt | None:
        if name.day is None:
            return Receipt.of(delivery, EMPTY, "it has no rows and no date.")
        return None if self.policy.selection.has(name) else FILTERED

    def _store(self, delivery: Delivery, version: FileVersion, copy: raw.Copy) -> Receipt:
        if self.policy.dry_run:
            return Receipt.of(
                delivery, version.status if version.reason else WOULD_LOAD, version.reason
            )
        day = self.ledger.of_day(version.table_name, version.segment, version.file_date)
        issues = [each for each in day if each.canonical_name == version.canonical_name]
        known, latest = find_duplicate(copy, issues)
        if known and latest and not self._is_wanted_back(delivery, known, latest):
            if version.reason and not version.file_date:
                # A change to [columns] may have brought another fault to light.
                self.ledger.update(known := replace(known, reason=version.reason, is_current=True))
            version, result = known, self.handle_duplicate(delivery, known, latest, copy)
        else:
            version = self.archive(delivery, version, issues, copy)
            result = Count.QUEUED if version.queued else FileResult.of(version)
        self.ledger.set_last_seen(delivery.origin, LastSeen(delivery.stamp, version.id))
        return Receipt(result, Disposition.ARCHIVED)

    def _store_days(
        self, delivery: Delivery, name: FileName, days: Collection[date], copy: raw.Copy
    ) -> Receipt:
        """Archive a file of many days once, and queue each selected day that the ledger lacks."""
        wanted = [day for day in days if self.policy.selection.has_day(day)]
        if not wanted:
            return FILTERED
        if self.policy.dry_run:
            return Receipt.of(delivery, WOULD_LOAD)
        file = version_of(delivery, copy).of(replace(name, day=wanted[0]))
        rivals = self.ledger.between(name, min(days), max(days))
        issues = [
            each
            for each in rivals
            if each.canonical_name == file.canonical_name and each.has_many_days
        ]
        known, latest = find_duplicate(copy, issues)
        if known and latest and not self._is_wanted_back(delivery, known, latest):
            self._restore(known, copy)
            file = replace(file, issued=known.issued, raw_path=known.raw_path)
        else:
            self.clear_refusal(delivery)
            same_name = [each for each in rivals if each.canonical_name == file.canonical_name]
            file = replace(file, issued=_issued(file, same_name))
            file = raw.keep(copy, file, self.lake, many_days=True)
        had = {each.file_date: each for each in issues if each.raw_path == file.raw_path}
        versions = [had.get(day) or self.ledger.add(replace(file, file_date=day)) for day in wanted]
        results = [
            self._duplicate_result(delivery, each, latest or each)
            if each.file_date in had
            else Count.QUEUED
            for each in versions
        ]
        # A file is reported as unchanged or older only if that is true of all its days.
        result = next(
            (each for each in (Count.QUEUED, Count.UNCHANGED) if each in results), results[0]
        )
        is_whole = had.keys() | wanted >= set(days)
        stamp = delivery.stamp if is_whole else _IN_PART + delivery.stamp
        self.ledger.set_last_seen(delivery.origin, LastSeen(stamp, versions[-1].id))
        return Receipt(result, Disposition.ARCHIVED if is_whole else Disposition.UNFINISHED)

    def archive(
        self,
        delivery: Delivery,
        version: FileVersion,
        issues: Sequence[FileVersion],
        copy: raw.Copy,
    ) -> FileVersion:
        """`issues` are the lake's versions of the same file."""
        self.clear_refusal(delivery)
        version = raw.keep(copy, replace(version, issued=_issued(version, issues)), self.lake)
        if version.is_document:
            documents.write(version, self.lake)
        return self.ledger.add(version)

    def _is_wanted_back(self, delivery: Delivery, known: FileVersion, latest: FileVersion) -> bool:
        """An old version is loaded again if the user asks, or if its correction is reverted."""
        if known.raw_path == latest.raw_path or not known.file_date:
            return False
        is_repair = delivery.named and (known.status, latest.status) == (
            Status.LOADED,
            Status.REFUSED,
        )
        seen = self.ledger.last_seen(delivery.origin)
        earlier = self.last_seen(delivery)
        changed_back = (
            seen is not None
            and earlier is not None
            and earlier.raw_path == latest.raw_path
            and seen.stamp != delivery.stamp
        )
        return self.policy.force or is_repair or changed_back

    def handle_duplicate(
        self, delivery: Delivery, known: FileVersion, latest: FileVersion, copy: raw.Copy
    ) -> FileResult | Count:
        self._restore(known, copy)
        return self._duplicate_result(delivery, known, latest)

    def _restore(self, known: FileVersion, copy: raw.Copy) -> None:
        try:
            raw.check(known, self.lake)
        except DamagedLakeError:
            durable.publish(copy.path, self.lake.root / str(known.raw_path))

    def _duplicate_result(
        self, delivery: Delivery, known: FileVersion, latest: FileVersion
    ) -> FileResult | Count:
        if known.status is Status.REFUSED and known.is_current and self.policy.retry_refused:
            if not known.has_rows_to_load:
                return FileResult.of(known)
            self.ledger.update(replace(known, queued=True))
            return Count.QUEUED
        if known.status is Status.REPLACED:
            reason = f"a later version from {latest.origin} stands. `meff load --force` goes back."
            return FileResult(delivery.name, OLDER, delivery.origin, reason)
        return Count.UNCHANGED


def find_duplicate(
    copy: raw.Copy, issues: Sequence[FileVersion]
) -> tuple[FileVersion | None, FileVersion | None]:
    """The last of the issues that has the copy's bytes, and the last of them all."""
    newest_first = sorted(issues, key=lambda each: each.issued)[::-1]
    same = (each for each in newest_first if each.sha256 == copy.sha256)
    return next(same, None), next(iter(newest_first), None)


def version_of(delivery: Delivery, copy: raw.Copy) -> FileVersion:
    modified = max(delivery.modified, 0)
    return FileVersion(delivery.name, delivery.origin, copy.sha256, copy.size, modified)


def dated(name: FileName, content: IO[bytes], zip_day: date | None) -> FileName:
    if name.day:
        return name
    return replace(name, day=files.session_day(content, name, zip_day))


def _issued(version: FileVersion, issues: Sequence[FileVersion]) -> int:
    """The file's mtime, raised if need be so that it follows every version already built.

    A correction therefore wins even if its mtime is old. Among new files, the mtime decides.
    """
    earlier = (each for each in issues if not each.queued or each.origin == version.origin)
    # Two files may be raised at once. Adding a millionth of each mtime keeps them in order.
    return max([version.issued, *(each.issued + 1 + version.issued // 10**6 for each in earlier)])
