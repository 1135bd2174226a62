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
from etl.intake import margin_files, recordings
from etl.intake.naming import UNKNOWN_NAME, Naming
from etl.intake.receiver import FILTERED, Policy, Receipt, Receiver
from etl.intake.splits import Splits
from etl.lake.file_version import Status
from etl.lake.ledger import LastSeen, Ledger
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
"""Stored before the stamp of a file that was read and is not ours, so that it is not read again."""
_PEEK_BYTES = 4096
_UNCHANGED = Receipt(Count.UNCHANGED)


class Intake:
    def __init__(self, lake: Lake, ledger: Ledger, policy: Policy, splits: Splits) -> None:
        self._lake, self._ledger, self._policy = lake, ledger, policy
        self._receiver = Receiver(lake, ledger, policy, splits)
        self._naming = self._receiver.naming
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
            elif skipped := self._skipped(
                found, source.is_local, source.is_local
            ) or self._unfetched(found, source):
                yield found, skipped.result
            else:
                wanted[found.origin] = found
        if self._policy.dry_run and not source.is_local:
            return
        deliveries = sorted(wanted.values(), key=lambda each: (each.modified, each.origin))
        label = "Archiving" if source.is_local else "Downloading"
        with (
            progress(label, sum(each.size for each in deliveries)) as advance,
            closing(source.fetch(deliveries)) as arrivals,
        ):
            for delivery, fetched in arrivals:
                if isinstance(fetched, Path):
                    for event in self._take_fetched(delivery, fetched, source):
                        yield delivery, event
                else:
                    yield delivery, _not_fetched(delivery, fetched)
                if delivery.origin in wanted and not isinstance(fetched, Kept):
                    advance(wanted[delivery.origin].size)

    def _take_fetched(self, delivery: Delivery, path: Path, source: Source) -> Iterator[Event]:
        if not source.is_local:
            yield Count.DOWNLOADED
        opener, budget = partial(_open, path), Budget.of(delivery)
        worst = Disposition.ARCHIVED
        for result, disposition in self._take(delivery, opener, budget, reopen=source.is_local):
            worst = max(worst, disposition)
            yield result
        self._ledger.commit()
        source.release(path, worst)

    def _skipped(self, delivery: Delivery, reopen: bool, is_on_disk: bool) -> Receipt | None:
        """Judge by name and stamp alone. With `reopen`, an unchanged archive is unpacked again."""
        is_seen = self._stamps.get(delivery.origin) == delivery.stamp
        if is_seen and not self._policy.retry_refused:
            return _UNCHANGED
        is_sidecar = delivery.name.startswith("._")  # macOS adds one for each file in a zip.
        was_unknown = self._stamps.get(delivery.origin) == _NOT_OURS + delivery.stamp
        # An earlier release may not have known a name that this one does.
        if is_sidecar or (was_unknown and self._naming.is_nameless(delivery)):
            return _unknown(delivery)
        if not (self._is_selected(delivery.name) or (is_on_disk and self._has_more_days(delivery))):
            return FILTERED
        if not is_seen or (reopen and archives.is_archive(delivery.name)):
            return None
        earlier = self._receiver.last_seen(delivery)
        is_refused = earlier and earlier.status is Status.REFUSED and earlier.is_current
        return None if is_refused else _UNCHANGED

    def _is_selected(self, file_name: str) -> bool:
        selection = self._policy.selection
        if name := names.parse(archives.uncompressed_name(file_name)):
            return selection.has(name)
        if archives.is_archive(file_name):
            return selection.has_day(names.website_zip_day(file_name))
        if segment := names.margin_file_segment(file_name):
            return not selection.tables and segment in (selection.segments or [segment])
        if names.is_document(file_name):
            return not selection.tables and not selection.segments
        return True

    def _has_more_days(self, delivery: Delivery) -> bool:
        """A local file that is named for a day outside the selection may hold days inside it."""
        name = names.parse(delivery.name)
        if not (name and self._policy.selection.has(replace(name, day=None))):
            return False
        first = local.head(delivery, _PEEK_BYTES).splitlines()[:-1]
        last = local.tail(delivery, _PEEK_BYTES).splitlines()[1:]
        return days.may_be_many(first + last, name)

    def _unfetched(self, delivery: Delivery, source: Source) -> Receipt | None:
        """A local file of unknown name is judged by its first bytes. A dry run fetches nothing."""
        if source.is_local and self._naming.is_nameless(delivery):
            head = local.head(delivery, forms.HEAD_BYTES)
            form = head and forms.of(head, strict=not delivery.named)
            return None if form or is_compressed(head) else _unknown(delivery)
        if self._policy.dry_run and not source.is_local:
            doubt = (
                "it loads only if it is a recording."
                if self._naming.is_nameless(delivery)
                else None
            )
            return Receipt.of(delivery, WOULD_LOAD, doubt)
        return None

    def _take(
        self,
        delivery: Delivery,
        opener: Opener,
        budget: Budget,
        depth: int = 0,
        day: date | None = None,
        reopen: bool = True,
    ) -> Iterator[Receipt]:
        # Asked again, because on a server that gives no times the stamp comes from the bytes.
        if skipped := self._skipped(delivery, reopen, reopen and not depth):
            earlier = self._receiver.last_seen(delivery) if skipped is _UNCHANGED else None
            is_in_raw = earlier and earlier.raw_path
            yield Receipt(skipped.result, Disposition.ARCHIVED) if is_in_raw else skipped
            return
        try:
            if self._naming.is_nameless(delivery):
                receipt = recordings.receive(delivery, opener, budget, self._receiver)
                if not (receipt or depth or delivery.named):
                    not_ours = LastSeen(_NOT_OURS + delivery.stamp, None)
                    self._ledger.set_last_seen(delivery.origin, not_ours)
                yield receipt or _unknown(delivery)
                return
            with opener() as stream:
                if self._naming.is_archive(delivery):
                    day = names.website_zip_day(delivery.name) or day
                    yield from self._unpack(delivery, stream, budget, depth + 1, day)
                elif self._naming.is_margin_file(delivery) and not self._policy.dry_run:
                    yield margin_files.receive(delivery, stream, self._receiver)
                else:
                    yield self._receiver.receive(delivery, stream, day)
        except RefusedError as error:
            if isinstance(error, LimitError) and depth:
                raise
            yield self._receiver.refuse(delivery, str(error))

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
            for receipt in self._take(member, opener, budget, depth, day):
                is_finished &= receipt.disposition is not Disposition.UNFINISHED
                yield receipt
        self._receiver.clear_refusal(archive)
        if is_finished:
            self._ledger.set_last_seen(archive.origin, LastSeen(archive.stamp, None))


def _not_fetched(delivery: Delivery, cause: Kept | Postponed | MeffError) -> Event:
    if isinstance(cause, Kept):
        return Receipt.of(delivery, KEPT, cause.reason).result
    if isinstance(cause, Postponed):
        return Receipt.of(delivery, WAITING, f"{cause.reason}; the next run looks again.").result
    if isinstance(cause, RefusedError):
        return Receipt.of(delivery, Status.REFUSED, str(cause)).result
    is_denied = isinstance(cause, PathError) and cause.exit_code is Exit.DENIED
    return _unknown(delivery).result if is_denied and Naming().is_nameless(delivery) else cause


def _unknown(delivery: Delivery) -> Receipt:
    if delivery.named:
        return Receipt.of(delivery, Status.REFUSED, UNKNOWN_NAME)
    return Receipt.of(delivery, UNKNOWN)


def _open(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except OSError as error:
        raise RefusedError(
            f"it cannot be read: {error.strerror}. Mend that and load it again."
        ) from None
