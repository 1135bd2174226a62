"""Take one recording into the raw archive and the ledger, unless the lake has those bytes."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import IO

from etl.errors import RefusedError
from etl.intake.receiver import Receiver, copied_version
from etl.lake import raw
from etl.lake.file_version import RECORDING, Status, Version
from etl.lake.ledger import Sighting
from etl.lake.recorded_days import Recorded
from etl.pull import archives
from etl.pull.archives.streams import rejoined
from etl.pull.delivery import Delivery, Fate, Selection
from etl.read.recordings import forms
from etl.summary import OLDER, WOULD_LOAD, Outcome
from schemas.feeds.feed import Day

_NO_SEGMENT = (
    "it is a BMEGate recording, which does not name its segment. "
    "Give that with --segment: M3, M7 or MD."
)
_PIECE_BYTES = 1024


@dataclass(frozen=True)
class RecordingReceiver:
    files: Receiver
    segment: str | None
    dry_run: bool

    def take(
        self, delivery: Delivery, opener: archives.Opener, budget: archives.Budget
    ) -> Fate | None:
        """None if it is no recording."""
        with ExitStack() as stack:
            head = bytearray()
            try:
                stream = _peeked(stack.enter_context(opener()), head)
                if archives.is_compressed(packed := bytes(head)):
                    head.clear()
                    stream = _peeked(archives.decompressed(packed, stream, budget), head)
            except RefusedError as error:
                is_ours = delivery.named or forms.of(bytes(head), strict=True)
                if is_ours or isinstance(error, archives.LimitError):
                    raise
                return None
            if form := forms.of(bytes(head), strict=not delivery.named):
                with raw.copied(stream, self.files.lake) as copy:
                    return self._receive(delivery, copy, is_binary=form is not forms.Form.FIX)
            return None

    def _receive(self, delivery: Delivery, copy: raw.Copy, *, is_binary: bool) -> Fate:
        ledger, selection = self.files.ledger, self.files.selection
        segment = self.segment if is_binary else None
        issues = [each for each in ledger.named(delivery.name) if each.is_recording]
        issues.sort(key=lambda each: each.issued)
        known = next((each for each in reversed(issues) if each.sha256 == copy.sha256), None)
        is_moved = known is not None and segment not in (None, known.segment)
        if known and not (self.files.force and (is_moved or known.status is Status.REPLACED)):
            if is_moved and not selection.segments:
                reason = f"it is loaded as {known.segment}. `meff load --force` moves it."
                self.files.summary.add(Outcome(delivery.name, OLDER, delivery.origin, reason))
            elif not self._wanted_at_last(known):
                self.files.met_again(delivery, known, issues[-1], copy)
            return self._seen(delivery, known)
        if is_binary and not segment and not selection.tables:
            self.files.summary.add(
                Outcome(delivery.name, Status.REFUSED, delivery.origin, _NO_SEGMENT)
            )
            return Fate.UNFINISHED

        version = replace(
            copied_version(delivery, copy), table_name=RECORDING, segment=segment, queued=True
        )
        days = set() if selection == Selection() or selection.tables else _days(version, copy)
        left_out = {day for day in days if not selection.has_recorded(day)}
        if selection.tables or (days and days == left_out):
            self.files.summary.filtered += 1
            return Fate.UNFINISHED
        if self.dry_run:
            self.files.summary.add(Outcome(delivery.name, WOULD_LOAD, delivery.origin))
            return Fate.UNUSED
        version = self.files.keep(delivery, version, issues, copy)
        ledger.recorded.put(Recorded(version.id, day, is_wanted=False) for day in left_out)
        return self._seen(delivery, version)

    def _wanted_at_last(self, known: Version) -> bool:
        """Queue a recording for days that an earlier backfill left out, and this command wants."""
        ledger = self.files.ledger
        wanted = [
            replace(each, is_wanted=True)
            for each in ledger.recorded.of(known.id)
            if not each.is_wanted and self.files.selection.has_recorded(each.day)
        ]
        if wanted:
            ledger.recorded.put(wanted)
            ledger.update(replace(known, queued=True))
            if self.dry_run:
                self.files.summary.add(Outcome(known.file_name, WOULD_LOAD, known.origin))
        return bool(wanted)

    def _seen(self, delivery: Delivery, version: Version) -> Fate:
        if all(each.is_wanted for each in self.files.ledger.recorded.of(version.id)):
            self.files.ledger.sight(delivery.origin, Sighting(delivery.stamp, version.id))
            return Fate.ARCHIVED
        return Fate.UNFINISHED


def _peeked(stream: IO[bytes], head: bytearray) -> IO[bytes]:
    """Fill `head` in pieces, so that it has what came before any damage."""
    while len(head) < forms.HEAD_BYTES and (piece := stream.read(_PIECE_BYTES)):
        head += piece
    return rejoined(bytes(head), stream)


def _days(version: Version, copy: raw.Copy) -> set[Day]:
    from etl.read.recordings.recording import (
        Recording,  # A night of files does not wait for the readers.
    )

    with raw.unpacked(copy.path) as stream:
        return Recording.open(stream, version.file_name, version.segment).days()
