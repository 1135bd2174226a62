"""Put one file into raw/ and the ledger, unless the lake has those bytes already."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from etl.errors import DamagedLakeError
from etl.intake.naming import Label
from etl.lake import raw
from etl.lake.file_version import FileVersion, Kind, Status, new_version
from etl.lake.journal import FORCED, RECEIVED, REMOVED, Entry
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.lake.sightings import Outcome, Sighting, containers
from etl.pull.delivery import Delivery, Disposition, Selection
from etl.summary import OLDER, WOULD_LOAD, Count, FileResult
from schemas.feeds.feed import Day
from schemas.names import FileName


@dataclass(frozen=True)
class Policy:
    selection: Selection = field(default_factory=Selection)
    trust_stamps: bool = True
    """Whether a file of unchanged size and time is skipped without being read."""
    retry_refused: bool = False
    force: bool = False
    """Whether the file is to be live even if it is older, or looks like a failed upload."""
    dry_run: bool = False
    segment: str | None = None
    """The segment of any binary recording."""
    given: FileName | None = None
    """The table and segment from --as."""


class Receipt(NamedTuple):
    """What became of one delivery."""

    result: FileResult | Count
    disposition: Disposition = Disposition.UNUSED
    version_id: int | None = None


def not_archived(delivery: Delivery, status: str, reason: str | None = None) -> Receipt:
    return Receipt(FileResult(delivery.name, status, delivery.origin, reason))


FILTERED = Receipt(Count.FILTERED, Disposition.UNFINISHED)


def version_for(delivery: Delivery, label: Label, copy: raw.Copy | None = None) -> FileVersion:
    version = new_version(label.kind, delivery.name, delivery.origin, label.segment)
    now = time.time_ns() // 1000
    modified = min(max(delivery.modified, 0), now)
    return replace(
        version.with_name(label.name) if label.name else version,
        sha256=copy.sha256 if copy else None,
        size=(copy or delivery).size,
        modified=modified,
        issued=modified,
        received=now,
    )


class Offered:
    """The files that a source lists, whether or not they are new."""

    def __init__(self) -> None:
        self._origins: set[str] = set()
        self._latest: dict[tuple[str, int], int] = {}

    def add(self, delivery: Delivery) -> None:
        self._origins.add(delivery.origin)
        file = delivery.name, delivery.size
        self._latest[file] = max(self._latest.get(file, 0), delivery.modified)

    def has(self, version: FileVersion, beside: FileVersion) -> bool:
        """Whether the version is still where it came from, or has moved within the source."""
        has_moved = self._latest.get((version.file_name, version.size), 0) > beside.modified
        return has_moved or not self._origins.isdisjoint(containers(version.origin))


@dataclass(frozen=True)
class Receiver:
    lake: Lake
    ledger: Ledger
    policy: Policy
    offered: Offered = field(default_factory=Offered)
    met: set[str | None] = field(default_factory=set)
    """The raw copies of the files that this command has read so far, new or not."""

    def store(
        self,
        delivery: Delivery,
        copy: raw.Copy,
        *versions: FileVersion,
        left_out: Collection[Day] = (),
    ) -> Receipt:
        """Archive the copy if it is new, and add those of its versions that the ledger lacks.

        A file of many days has a version for each day. Any other kind has one. `left_out` are the
        days of the file that the command does not want.
        """
        file = versions[0]
        if self.policy.dry_run:
            is_refused = file.status is Status.REFUSED
            return not_archived(
                delivery, *((file.status, file.reason) if is_refused else [WOULD_LOAD])
            )
        earlier = self.earlier_versions(versions)
        known, latest = find_duplicate(file, earlier)
        if known and latest and not self._should_load_again(delivery, file, known, latest):
            days = {
                each.file_date: each.status for each in self.ledger.sharing_copy(known.raw_path)
            }
            is_removed = all(days.get(each.file_date) is Status.REMOVED for each in versions)
            if known.origin == known.raw_path:
                self._note_origin(known, file)
            file = known if is_removed else self._repaired(known, copy)
        else:
            self.clear_refusal(delivery)
            file = replace(file, issued=self._issued(file, earlier))
            if left_out:
                self.ledger.note_left_out(raw.path_for(copy, file), left_out)
            file = raw.add(copy, file, self.lake, self.ledger.unsynced)
        self.met.add(file.raw_path)
        had = {each.file_date: each for each in self.ledger.sharing_copy(file.raw_path)}
        results = []
        for new in versions:
            if new.file_date in had:
                version = had[new.file_date]
                results.append(self._duplicate(new, version, latest or version))
                continue
            new = replace(new, issued=file.issued, raw_path=file.raw_path, raw_size=file.raw_size)
            version = self.ledger.add(new)
            results.append(Count.QUEUED if version.queued else FileResult.from_version(version))
        if (refused := had.get(None)) and all(each.file_date for each in versions):
            # The file was refused for a date in the future, and that date has now arrived.
            self.ledger.update(refused.superseded())
        if left_out:
            self.ledger.clear_left_out()
        if self.policy.force:
            self._note_force(file)
        return Receipt(min(results, key=_importance), Disposition.ARCHIVED, version.id)

    def _note_origin(self, known: FileVersion, new: FileVersion) -> None:
        """A stopped command left the copy in raw/, and nothing that says where it came from."""
        for version in self.ledger.sharing_copy(known.raw_path):
            self.ledger.update(replace(version, origin=new.origin, modified=new.modified))
        receipts = self.ledger.journal.entries(RECEIVED, known.raw_path)
        self.ledger.journal.add(
            each._replace(origin=new.origin, modified=new.modified) for each in receipts
        )

    def _note_force(self, file: FileVersion) -> None:
        versions, journal = self.ledger.sharing_copy(file.raw_path), self.ledger.journal
        if any(each.queued and each.file_date and not each.is_forced for each in versions):
            journal.add([Entry(journal.time_after([file.raw_path]), FORCED, str(file.raw_path))])

    def earlier_versions(self, versions: Sequence[FileVersion]) -> list[FileVersion]:
        """The ledger's versions of the same file, for the same days."""
        file = versions[0]
        if days := [each.file_date for each in versions if each.file_date]:
            found = self.ledger.between(file.table_name, file.segment, min(days), max(days))
            return [each for each in found if each.canonical_name == file.canonical_name]
        return self.ledger.undated_like(file)

    def refuse(self, delivery: Delivery, label: Label, reason: str) -> Receipt:
        """Record a file whose bytes could not be read, such as a member of a broken archive."""
        self.clear_refusal(delivery)
        version = version_for(delivery, Label(label.kind)).refused_without_day(reason)
        version = self.ledger.add(version)
        return Receipt(FileResult.from_version(version), version_id=version.id)

    def clear_refusal(self, delivery: Delivery) -> None:
        """Another file is at this path now, so an unreadable earlier one no longer matters."""
        earlier = self.ledger.last_seen(delivery.origin)
        if earlier and earlier.status is Status.REFUSED and not earlier.file_date:
            self.ledger.update(earlier.superseded())

    def remember(self, delivery: Delivery, receipt: Receipt) -> None:
        """Note the file's stamp, so that it is not read again unless some days were left out."""
        if receipt.version_id:
            is_unfinished = receipt.disposition is Disposition.UNFINISHED
            sighting = Sighting(delivery.stamp, Outcome.IN_PART if is_unfinished else Outcome.TAKEN)
            self.ledger.sightings.put(delivery.origin, sighting, receipt.version_id)

    def _should_load_again(
        self, delivery: Delivery, new: FileVersion, known: FileVersion, latest: FileVersion
    ) -> bool:
        """An old version is loaded again if the user asks, or if its correction is reverted."""
        if self.ledger.journal.in_force(REMOVED, known.raw_path):
            return self.policy.force
        if known.kind is Kind.RECORDING:
            is_moved = new.segment != known.segment
            return self.policy.force and (is_moved or known.status is Status.REPLACED)
        if known.raw_path == latest.raw_path or not known.file_date:
            return False
        is_repair = known.status is Status.LOADED and latest.status is Status.REFUSED
        earlier = self.ledger.last_seen(delivery.origin)
        is_reverted = (
            earlier is not None
            and earlier.raw_path == latest.raw_path
            and not self.ledger.sightings.was_taken(delivery.origin, delivery.stamp)
        )
        return self.policy.force or is_reverted or (is_repair and delivery.named)

    def _issued(self, new: FileVersion, earlier: Sequence[FileVersion]) -> int:
        """The file's mtime, raised if need be so that it follows the lake's earlier versions.

        A correction therefore wins even if its mtime is old. But between two versions that one
        command brings, or that lie side by side in the source, the mtime decides.
        """

        def is_in_same_source(other: FileVersion) -> bool:
            is_offered = not self.policy.force and self.offered.has(other, beside=new)
            return other.origin != new.origin and (other.raw_path in self.met or is_offered)

        return max(
            [new.issued, *(each.issued + 1 for each in earlier if not is_in_same_source(each))]
        )

    def _repaired(self, known: FileVersion, copy: raw.Copy) -> FileVersion:
        """If the archived copy of these bytes is missing or damaged, put the new one there."""
        try:
            raw.check(known, self.lake)
        except DamagedLakeError:
            size = raw.put_back(copy, known, self.lake).raw_size
            for version in self.ledger.sharing_copy(known.raw_path):
                self.ledger.update(replace(version, raw_size=size))
        return self.ledger.version(known.id)

    def _duplicate(
        self, new: FileVersion, known: FileVersion, latest: FileVersion
    ) -> FileResult | Count:
        if known.status is Status.REMOVED:
            return FileResult(new.file_name, Status.REMOVED, new.origin, known.reason)
        if new.status is Status.REFUSED and new.reason:
            # A change to [columns] may have brought another fault to light.
            self.ledger.update(known := known.refused(new.reason).made_current())
        if known.status is Status.REFUSED and known.is_current and self.policy.retry_refused:
            if not new.queued or (known.is_failed_upload and not self.policy.force):
                return FileResult.from_version(known)
            self.ledger.update(known.requeued())
            return Count.QUEUED
        if known.status is Status.REPLACED:
            reason = f"a later version from {latest.origin} stands. `meff load --force` goes back."
            return FileResult(new.file_name, OLDER, new.origin, reason)
        return Count.UNCHANGED


def _importance(result: FileResult | Count) -> int:
    """A file of many days has one result. It is older only if all its days are."""
    if isinstance(result, Count):
        return 1 if result is Count.QUEUED else 2
    return 0 if result.status == Status.REFUSED else 3


def find_duplicate(
    file: FileVersion, earlier: Sequence[FileVersion]
) -> tuple[FileVersion | None, FileVersion | None]:
    """Of the earlier versions of the file's kind: the last with its bytes, and the last of all."""
    newest_first = sorted(earlier, key=lambda each: each.issue_order)[::-1]
    newest_first = [each for each in newest_first if each.kind is file.kind]
    same = (each for each in newest_first if each.sha256 == file.sha256)
    return next(same, None), next(iter(newest_first), None)
