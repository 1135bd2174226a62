"""Take one file into the raw archive and the ledger, unless the lake has those bytes already."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import IO

from etl.errors import DamagedLakeError, RefusedError
from etl.lake import durable, raw
from etl.lake.file_version import Status, Version
from etl.lake.ledger import Ledger, Sighting
from etl.lake.paths import Lake
from etl.pull.delivery import Delivery, Fate, Selection
from etl.read.text import files
from etl.summary import EMPTY, OLDER, WOULD_LOAD, Outcome, Summary
from schemas import names
from schemas.names import FileName


@dataclass(frozen=True)
class Receiver:
    lake: Lake
    ledger: Ledger
    summary: Summary
    selection: Selection
    retry_refused: bool
    force: bool

    def receive(self, delivery: Delivery, stream: IO[bytes], zip_day: date | None) -> Fate:
        with raw.copied(stream, self.lake) as copy:
            version = copied_version(delivery, copy)
            name = names.parse(delivery.name)
            if name is None:
                self._store(delivery, replace(version, status=Status.ARCHIVED), copy)
                return Fate.ARCHIVED
            try:
                with raw.unpacked(copy.path) as content:
                    name = dated(name, content, zip_day)
            except RefusedError as error:
                self._store(
                    delivery, replace(version, status=Status.REFUSED, reason=str(error)), copy
                )
                return Fate.ARCHIVED
            if not self._is_wanted(delivery, name):
                return Fate.UNFINISHED if name.day else Fate.UNUSED
            self._store(delivery, version.of(name), copy)
            return Fate.ARCHIVED

    def preview(self, delivery: Delivery, stream: IO[bytes], zip_day: date | None) -> None:
        name = names.parse(delivery.name)
        if name is None or self._is_wanted(delivery, dated(name, stream, zip_day)):
            self.summary.add(Outcome(delivery.name, WOULD_LOAD, delivery.origin))

    def refuse(self, delivery: Delivery, reason: str) -> None:
        """Record a file whose bytes could not be had, such as a member of a broken archive."""
        self.forgive(delivery)
        version = Version(
            delivery.name, delivery.origin, None, delivery.size, max(delivery.modified, 0)
        )
        version = self.ledger.add(replace(version, status=Status.REFUSED, reason=reason))
        self.ledger.sight(delivery.origin, Sighting(delivery.stamp, version.id))
        self.summary.add(Outcome.of(version))

    def forgive(self, delivery: Delivery) -> None:
        """What was unreadable at this path no longer matters, now that something else is there."""
        earlier = self._last_seen(delivery)
        if earlier and earlier.status is Status.REFUSED and not earlier.file_date:
            self.ledger.update(replace(earlier, standing=False))

    def needs_another_look(self, delivery: Delivery) -> bool:
        """For a file that is as it was when last seen: whether it was refused, and still is."""
        earlier = self._last_seen(delivery)
        if earlier and earlier.status is Status.REFUSED and earlier.standing:
            return True
        self.summary.unchanged += 1
        return False

    def earlier_fate(self, delivery: Delivery) -> Fate:
        """For a file that is as it was when last seen."""
        earlier = self._last_seen(delivery)
        return Fate.ARCHIVED if earlier and earlier.raw_path else Fate.UNUSED

    def _last_seen(self, delivery: Delivery) -> Version | None:
        seen = self.ledger.sighting(delivery.origin)
        return self.ledger.version(seen.version_id) if seen and seen.version_id else None

    def _is_wanted(self, delivery: Delivery, name: FileName) -> bool:
        if name.day is None:
            self.summary.add(
                Outcome(delivery.name, EMPTY, delivery.origin, "it has no rows and no date.")
            )
            return False
        self.summary.filtered += not self.selection.has(name)
        return self.selection.has(name)

    def _store(self, delivery: Delivery, version: Version, copy: raw.Copy) -> None:
        day = self.ledger.of_day(version.table_name, version.segment, version.file_date)
        issues = [each for each in day if each.series == version.series]
        issues.sort(key=lambda each: each.issued)
        known = next((each for each in reversed(issues) if each.sha256 == version.sha256), None)
        if known and not self._is_wanted_back(delivery, known, issues[-1]):
            self.met_again(delivery, known, issues[-1], copy)
            version = known
        else:
            version = self.keep(delivery, version, issues, copy)
        self.ledger.sight(delivery.origin, Sighting(delivery.stamp, version.id))

    def keep(
        self, delivery: Delivery, version: Version, issues: Sequence[Version], copy: raw.Copy
    ) -> Version:
        self.forgive(delivery)
        version = raw.keep(copy, replace(version, issued=_issued(version, issues)), self.lake)
        if version.status is Status.ARCHIVED:
            write_document(version, self.lake)
        version = self.ledger.add(version)
        if not version.queued:
            self.summary.add(Outcome.of(version))
        return version

    def _is_wanted_back(self, delivery: Delivery, known: Version, latest: Version) -> bool:
        """Old bytes return when asked for, or when the correction itself is changed back."""
        if known is latest or not known.file_date:
            return False
        mends = delivery.named and (known.status, latest.status) == (Status.LOADED, Status.REFUSED)
        seen = self.ledger.sighting(delivery.origin)
        changed_back = (
            seen is not None and seen.version_id == latest.id and seen.stamp != delivery.stamp
        )
        return self.force or mends or changed_back

    def met_again(
        self, delivery: Delivery, known: Version, latest: Version, copy: raw.Copy
    ) -> None:
        try:
            raw.check(known, self.lake)
        except DamagedLakeError:
            durable.publish(copy.path, self.lake.root / str(known.raw_path))
        if known.status is Status.REFUSED and known.standing and self.retry_refused:
            if known.has_rows_to_load:
                self.ledger.update(replace(known, queued=True))
            else:
                self.summary.add(Outcome.of(known))
        elif known.status is Status.REPLACED:
            reason = f"a later version from {latest.origin} stands. `meff load --force` goes back."
            self.summary.add(Outcome(delivery.name, OLDER, delivery.origin, reason))
        else:
            self.summary.unchanged += 1


def copied_version(delivery: Delivery, copy: raw.Copy) -> Version:
    return Version(
        delivery.name, delivery.origin, copy.sha256, copy.size, max(delivery.modified, 0)
    )


def dated(name: FileName, content: IO[bytes], zip_day: date | None) -> FileName:
    if name.day:
        return name
    return replace(name, day=files.session_day(content, name, zip_day))


def _issued(version: Version, issues: Sequence[Version]) -> int:
    """Later than all that the lake has settled. Among files that arrive together, mtime decides."""
    earlier = (each for each in issues if not each.queued or each.origin == version.origin)
    # The seconds of the mtime, added as microseconds, keep the order of those that are raised.
    return max([version.issued, *(each.issued + 1 + version.issued // 10**6 for each in earlier)])


def write_document(version: Version, lake: Lake) -> None:
    with raw.opened(version, lake) as content, durable.staged(lake.staging) as path:
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
        durable.publish(path, document_path(version, lake))


def document_path(version: Version, lake: Lake) -> Path:
    return lake.documents / str(version.sha256)[:12] / raw.safe_name(version.file_name)
