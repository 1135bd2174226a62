"""Go through what a source offers, skip what is unchanged, and unpack archives."""

from collections.abc import Iterator
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path
from typing import IO

from etl import limits
from etl.errors import Exit, MeffError, RefusedError
from etl.intake import recordings, text_files
from etl.intake.copies import Copies, opened
from etl.intake.naming import Label, Naming
from etl.intake.receiver import Policy, Receipt, Receiver, not_archived, version_for
from etl.intake.skipping import UNCHANGED, Place, Skipping, unknown
from etl.intake.splits import Splits
from etl.lake.file_version import Kind, Status
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.lake.sightings import Outcome, Sighting
from etl.progress import progress
from etl.pull import archives, local
from etl.pull.archives.unpacking import Budget, LimitError, Opener
from etl.pull.delivery import Delivery, Disposition, Kept, PathError, Postponed, Source
from etl.summary import KEPT, UNKNOWN, WAITING, WOULD_LOAD, Count, EmptyPath, Event, FileResult
from schemas import names

_GROUP_FILES, _GROUP_BYTES = 256, 16 * 1024**2


class Intake:
    def __init__(self, lake: Lake, ledger: Ledger, policy: Policy, splits: Splits) -> None:
        self._lake, self._ledger, self._policy = lake, ledger, policy
        self._receiver, self._splits = Receiver(lake, ledger, policy), splits
        self._classify = Naming(policy.given, splits.columns).classify
        self._copies = Copies(lake)
        self._uncommitted = 0
        self._skipped = Skipping(ledger, policy, self._classify).reason_to_skip

    def take(self, source: Source) -> Iterator[Event]:
        known = set()
        for delivery, event in self._events(source):
            if delivery and not (isinstance(event, FileResult) and event.status == UNKNOWN):
                known.add(delivery.location)
            yield event
        self._commit()
        if isinstance(source, local.LocalSource):
            yield from map(EmptyPath, source.paths_without(known))

    def _events(self, source: Source) -> Iterator[tuple[Delivery | None, Event]]:
        wanted, place = {}, Place.of(source)
        for found in source.list():
            if isinstance(found, MeffError):
                yield None, found
                continue
            self._receiver.offered.add(found)
            if skipped := self._skipped(found, place):
                yield found, skipped.result
            else:
                wanted[found.origin] = found, self._classify(found)
        if self._policy.dry_run and not source.is_local:  # A dry run downloads nothing.
            for found, label in wanted.values():
                doubt = "it loads only if it is a recording." * (label.kind is Kind.UNKNOWN)
                yield found, not_archived(found, WOULD_LOAD, doubt or None).result
            return
        deliveries = [each for each, _ in wanted.values()]
        deliveries.sort(key=lambda each: (each.modified, each.origin))
        step = "Archiving" if source.is_local else "Downloading"
        is_copied = source.is_local and not self._policy.dry_run
        with (
            self._copies.ahead(
                [each for each in deliveries if is_copied and wanted[each.origin][1].name]
            ),
            progress(step, sum(each.size for each in deliveries)) as advance,
            closing(source.fetch(deliveries)) as arrivals,
        ):
            for delivery, fetched in arrivals:
                # A download that an earlier run left is not among those that were listed.
                listed, label = wanted.get(delivery.origin) or (None, self._classify(delivery))
                if isinstance(fetched, Path):
                    for event in self._take_fetched(delivery, label, fetched, source):
                        yield delivery, event
                else:
                    yield delivery, _not_fetched(delivery, label, fetched)
                if listed and not isinstance(fetched, Kept):
                    advance(listed.size)

    def _take_fetched(
        self, delivery: Delivery, label: Label, path: Path, source: Source
    ) -> Iterator[Event]:
        if not source.is_local:
            yield Count.DOWNLOADED
        opener, budget = partial(opened, path), Budget.for_archive(delivery)
        worst = Disposition.ARCHIVED
        for receipt in self._take(delivery, label, opener, budget, Place.of(source)):
            worst = max(worst, receipt.disposition)
            yield receipt.result
        # A download is deleted once it is released, so it must be in the ledger by then. Local
        # files stay where they are, and small ones share a commit.
        self._uncommitted += max(delivery.size, _GROUP_BYTES // _GROUP_FILES)
        if not source.is_local or self._uncommitted >= _GROUP_BYTES:
            self._commit()
        source.release(path, worst)

    def _commit(self) -> None:
        self._ledger.commit()
        self._uncommitted = 0

    def _take(
        self,
        delivery: Delivery,
        label: Label,
        opener: Opener,
        budget: Budget,
        place: Place,
        depth: int = 0,
        day: date | None = None,
    ) -> Iterator[Receipt]:
        # Asked again, because on a server that gives no times the stamp comes from the bytes.
        if skipped := self._skipped(delivery, place):
            earlier = self._ledger.last_seen(delivery.origin) if skipped is UNCHANGED else None
            is_in_raw = earlier and earlier.raw_path
            yield Receipt(skipped.result, Disposition.ARCHIVED) if is_in_raw else skipped
            return
        try:
            if label.kind is Kind.ARCHIVE:
                day = names.website_zip_day(delivery.name) or day
                with opener() as stream:
                    yield from self._unpack(delivery, stream, budget, depth + 1, day)
                return
            receipt = self._receive(delivery, label, opener, budget, day)
        except RefusedError as error:
            if isinstance(error, LimitError) and depth:
                raise
            receipt = self._receiver.refuse(delivery, label, str(error))
        if receipt:
            self._receiver.remember(delivery, receipt)
        elif not (depth or delivery.named):
            self._ledger.sightings.put(delivery.origin, Sighting(delivery.stamp, Outcome.NOT_OURS))
        yield receipt or unknown(delivery)

    def _receive(
        self, delivery: Delivery, label: Label, opener: Opener, budget: Budget, day: date | None
    ) -> Receipt | None:
        """None if the file is not ours."""
        if label.kind is Kind.UNKNOWN:
            return recordings.receive(delivery, opener, budget, self._receiver)
        copied = partial(self._copies.take, delivery, opener)
        if name := label.name:
            return text_files.receive(delivery, name, copied, day, self._receiver, self._splits)
        with copied() as copy:
            return self._receiver.store(delivery, copy, version_for(delivery, label, copy))

    def _unpack(
        self,
        archive: Delivery,
        stream: IO[bytes],
        budget: Budget,
        depth: int,
        day: date | None,
    ) -> Iterator[Receipt]:
        if depth > limits.ARCHIVE_DEPTH:
            raise LimitError(
                f"it holds archives nested more than {limits.ARCHIVE_DEPTH} deep, the limit. "
                "If it is sound, unpack it yourself and load the folder."
            )
        is_finished = True
        for member, opener in archives.members(archive, stream, budget, self._lake.staging):
            label = self._classify(member)
            for receipt in self._take(member, label, opener, budget, Place.ARCHIVE, depth, day):
                is_finished &= receipt.disposition is not Disposition.UNFINISHED
                yield receipt
        self._receiver.clear_refusal(archive)
        if is_finished:
            self._ledger.sightings.put(archive.origin, Sighting(archive.stamp))


def _not_fetched(delivery: Delivery, label: Label, cause: Kept | Postponed | MeffError) -> Event:
    if isinstance(cause, Kept):
        return not_archived(delivery, KEPT, cause.reason).result
    if isinstance(cause, Postponed):
        return not_archived(delivery, WAITING, f"{cause.reason}; the next run looks again.").result
    if isinstance(cause, RefusedError):
        return not_archived(delivery, Status.REFUSED, str(cause)).result
    is_denied = isinstance(cause, PathError) and cause.exit_code is Exit.DENIED
    return unknown(delivery).result if is_denied and label.kind is Kind.UNKNOWN else cause
