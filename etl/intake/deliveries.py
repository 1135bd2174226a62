"""Go through what a source offers, skip what is unchanged, and unpack archives."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import IO

from etl import limits
from etl.errors import Exit, MeffError, RefusedError
from etl.intake import recordings, text_files
from etl.intake.copies import Copies, opened
from etl.intake.naming import UNKNOWN_NAME, Label, Naming
from etl.intake.receiver import FILTERED, Policy, Receipt, Receiver, not_archived, version_for
from etl.intake.splits import Splits
from etl.lake.file_version import Kind, Status
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.progress import progress
from etl.pull import archives, local
from etl.pull.archives.compression import is_compressed
from etl.pull.archives.unpacking import Budget, LimitError, Opener
from etl.pull.delivery import Delivery, Disposition, Kept, PathError, Postponed, Source
from etl.read.recordings import forms
from etl.read.text import days
from etl.summary import KEPT, UNKNOWN, WAITING, WOULD_LOAD, Count, EmptyPath, Event, FileResult
from schemas import names

_NOT_OURS = "unknown "
"""Prefixes the stamp of a file that was read and is not ours, so that it is not read again."""
_PEEK_BYTES = 4096
_UNCHANGED = Receipt(Count.UNCHANGED)


class Intake:
    def __init__(self, lake: Lake, ledger: Ledger, policy: Policy, splits: Splits) -> None:
        self._lake, self._ledger, self._policy = lake, ledger, policy
        self._receiver, self._splits = Receiver(lake, ledger, policy), splits
        self._classify = Naming(policy.given, splits.columns).classify
        self._copies = Copies(lake)
        self._stamps = ledger.stamps() if policy.trust_stamps else {}

    def take(self, source: Source) -> Iterator[Event]:
        known = set()
        for delivery, event in self._events(source):
            if delivery and not (isinstance(event, FileResult) and event.status == UNKNOWN):
                known.add(delivery.location)
            yield event
        if isinstance(source, local.LocalSource):
            yield from map(EmptyPath, source.paths_without(known))

    def _events(self, source: Source) -> Iterator[tuple[Delivery | None, Event]]:
        wanted = {}
        for found in source.list():
            if isinstance(found, MeffError):
                yield None, found
                continue
            self._receiver.offered.add(found)
            if self._is_unchanged(found):
                yield found, Count.UNCHANGED
            elif skipped := self._skipped_unfetched(found, label := self._classify(found), source):
                yield found, skipped.result
            else:
                wanted[found.origin] = found, label
        if self._policy.dry_run and not source.is_local:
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
        for receipt in self._take(delivery, label, opener, budget, reopen=source.is_local):
            worst = max(worst, receipt.disposition)
            yield receipt.result
        self._ledger.commit()
        source.release(path, worst)

    def _is_unchanged(self, delivery: Delivery) -> bool:
        is_seen = self._stamps.get(delivery.origin) == delivery.stamp
        return is_seen and not self._policy.retry_refused

    def _skipped(
        self, delivery: Delivery, label: Label, reopen: bool, is_on_disk: bool
    ) -> Receipt | None:
        """Judge by name and stamp alone. With `reopen`, an unchanged archive is unpacked again."""
        if self._is_unchanged(delivery):
            return _UNCHANGED
        is_sidecar = delivery.name.startswith("._")  # macOS adds one for each file in a zip.
        was_unknown = self._stamps.get(delivery.origin) == _NOT_OURS + delivery.stamp
        if is_sidecar or (was_unknown and label.kind is Kind.UNKNOWN):
            return _unknown(delivery)
        if not (
            self._is_selected(delivery, label)
            or (is_on_disk and self._has_more_days(delivery, label))
        ):
            return FILTERED
        if self._stamps.get(delivery.origin) != delivery.stamp or (
            reopen and label.kind is Kind.ARCHIVE
        ):
            return None
        earlier = self._ledger.last_seen(delivery.origin)
        is_refused = earlier and earlier.status is Status.REFUSED and earlier.is_current
        return None if is_refused else _UNCHANGED

    def _is_selected(self, delivery: Delivery, label: Label) -> bool:
        selection = self._policy.selection
        match label.kind:
            case Kind.ARCHIVE if inner := names.parse(archives.uncompressed_name(delivery.name)):
                return selection.has(inner)
            case Kind.ARCHIVE:
                return selection.has_day(names.website_zip_day(delivery.name))
            case Kind.MARGIN | Kind.DOCUMENT:
                return selection.has_undated(label.segment)
        return label.name is None or selection.has(label.name)

    def _has_more_days(self, delivery: Delivery, label: Label) -> bool:
        """A local file that is named for a day outside the selection may hold days inside it."""
        name = label.name
        if not (name and self._policy.selection.has(replace(name, day=None))):
            return False
        first = local.head(delivery, _PEEK_BYTES).splitlines()[:-1]
        last = local.tail(delivery, _PEEK_BYTES).splitlines()[1:]
        return days.may_be_many(first + last, name)

    def _skipped_unfetched(
        self, delivery: Delivery, label: Label, source: Source
    ) -> Receipt | None:
        """A local file of unknown name is judged by its first bytes. A dry run fetches nothing."""
        if skipped := self._skipped(delivery, label, source.is_local, source.is_local):
            return skipped
        if source.is_local and label.kind is Kind.UNKNOWN:
            head = local.head(delivery, forms.HEAD_BYTES)
            form = head and forms.detect(head, strict=not delivery.named)
            return None if form or is_compressed(head) else _unknown(delivery)
        if self._policy.dry_run and not source.is_local:
            doubt = "it loads only if it is a recording." if label.kind is Kind.UNKNOWN else None
            return not_archived(delivery, WOULD_LOAD, doubt)
        return None

    def _take(
        self,
        delivery: Delivery,
        label: Label,
        opener: Opener,
        budget: Budget,
        depth: int = 0,
        day: date | None = None,
        reopen: bool = True,
    ) -> Iterator[Receipt]:
        # Asked again, because on a server that gives no times the stamp comes from the bytes.
        if skipped := self._skipped(delivery, label, reopen, reopen and not depth):
            earlier = self._ledger.last_seen(delivery.origin) if skipped is _UNCHANGED else None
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
            self._ledger.set_last_seen(delivery.origin, _NOT_OURS + delivery.stamp)
        yield receipt or _unknown(delivery)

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
            for receipt in self._take(member, self._classify(member), opener, budget, depth, day):
                is_finished &= receipt.disposition is not Disposition.UNFINISHED
                yield receipt
        self._receiver.clear_refusal(archive)
        if is_finished:
            self._ledger.set_last_seen(archive.origin, archive.stamp)


def _not_fetched(delivery: Delivery, label: Label, cause: Kept | Postponed | MeffError) -> Event:
    if isinstance(cause, Kept):
        return not_archived(delivery, KEPT, cause.reason).result
    if isinstance(cause, Postponed):
        return not_archived(delivery, WAITING, f"{cause.reason}; the next run looks again.").result
    if isinstance(cause, RefusedError):
        return not_archived(delivery, Status.REFUSED, str(cause)).result
    is_denied = isinstance(cause, PathError) and cause.exit_code is Exit.DENIED
    return _unknown(delivery).result if is_denied and label.kind is Kind.UNKNOWN else cause


def _unknown(delivery: Delivery) -> Receipt:
    if delivery.named:
        return not_archived(delivery, Status.REFUSED, UNKNOWN_NAME)
    return not_archived(delivery, UNKNOWN)
