"""Recognise a recording by its first bytes, and pass it to the receiver."""

from contextlib import ExitStack
from dataclasses import replace
from typing import IO

from etl.errors import RefusedError
from etl.intake.receiver import FILTERED, Receipt, Receiver, find_duplicate, version_of
from etl.lake import raw
from etl.lake.file_version import RECORDING, FileVersion, Status
from etl.lake.ledger import LastSeen, Ledger
from etl.lake.recorded_days import Recorded
from etl.pull.archives.compression import decompressed, is_compressed
from etl.pull.archives.streams import rejoined
from etl.pull.archives.unpacking import Budget, LimitError, Opener
from etl.pull.delivery import Delivery, Disposition, Selection
from etl.read.recordings import forms
from etl.summary import OLDER, WOULD_LOAD, Count, FileResult
from schemas.feeds.feed import Day

_NO_SEGMENT = (
    "it is a BMEGate recording, which does not name its segment. "
    "Give that with --segment: M3, M7 or MD."
)
_PIECE_BYTES = 1024


def receive(
    delivery: Delivery, opener: Opener, budget: Budget, receiver: Receiver
) -> Receipt | None:
    """None if it is no recording."""
    with ExitStack() as stack:
        head = bytearray()
        try:
            stream = _peeked(stack.enter_context(opener()), head)
            if is_compressed(packed := bytes(head)):
                head.clear()
                stream = _peeked(decompressed(packed, stream, budget), head)
        except RefusedError as error:
            is_ours = delivery.named or forms.of(bytes(head), strict=True)
            if is_ours or isinstance(error, LimitError):
                raise
            return None
        if form := forms.of(bytes(head), strict=not delivery.named):
            with raw.copied(stream, receiver.lake) as copy:
                return _store(delivery, copy, receiver, is_binary=form is not forms.Form.FIX)
        return None


def _store(delivery: Delivery, copy: raw.Copy, receiver: Receiver, *, is_binary: bool) -> Receipt:
    ledger, policy, selection = receiver.ledger, receiver.policy, receiver.policy.selection
    segment = policy.segment if is_binary else None
    issues = [each for each in ledger.named(delivery.name) if each.is_recording]
    known, latest = find_duplicate(copy, issues)
    is_moved = known is not None and segment not in (None, known.segment)
    if known and latest and not (policy.force and (is_moved or known.status is Status.REPLACED)):
        result: FileResult | Count
        if is_moved and not selection.segments:
            reason = f"it is loaded as {known.segment}. `meff load --force` moves it."
            result = FileResult(delivery.name, OLDER, delivery.origin, reason)
        elif _queue_more_days(known, selection, ledger):
            planned = FileResult(known.file_name, WOULD_LOAD, known.origin)
            result = planned if policy.dry_run else Count.QUEUED
        else:
            result = receiver.handle_duplicate(delivery, known, latest, copy)
        return Receipt(result, _remember(delivery, known, ledger))
    if selection.tables:
        return FILTERED
    if is_binary and not segment:
        refusal = FileResult(delivery.name, Status.REFUSED, delivery.origin, _NO_SEGMENT)
        return Receipt(refusal, Disposition.UNFINISHED)

    version = replace(
        version_of(delivery, copy), table_name=RECORDING, segment=segment, queued=True
    )
    days = set() if selection == Selection() else _days(version, copy)
    left_out = {day for day in days if not selection.has_recorded(day)}
    if days and days == left_out:
        return FILTERED
    if policy.dry_run:
        return Receipt.of(delivery, WOULD_LOAD)
    version = receiver.archive(delivery, version, issues, copy)
    ledger.recorded.put(Recorded(version.id, day, is_wanted=False) for day in left_out)
    return Receipt(Count.QUEUED, _remember(delivery, version, ledger))


def _queue_more_days(known: FileVersion, selection: Selection, ledger: Ledger) -> bool:
    """Queue a recording for days that an earlier backfill left out, and this command wants."""
    wanted = [
        replace(each, is_wanted=True)
        for each in ledger.recorded.of(known.id)
        if not each.is_wanted and selection.has_recorded(each.day)
    ]
    if wanted:
        ledger.recorded.put(wanted)
        ledger.update(replace(known, queued=True))
    return bool(wanted)


def _remember(delivery: Delivery, version: FileVersion, ledger: Ledger) -> Disposition:
    """A recording with days left out is not marked as seen, so a later command reads it again."""
    if not all(each.is_wanted for each in ledger.recorded.of(version.id)):
        return Disposition.UNFINISHED
    ledger.set_last_seen(delivery.origin, LastSeen(delivery.stamp, version.id))
    return Disposition.ARCHIVED


def _peeked(stream: IO[bytes], head: bytearray) -> IO[bytes]:
    """Fill `head` in pieces, so that it has what came before any damage."""
    while len(head) < forms.HEAD_BYTES and (piece := stream.read(_PIECE_BYTES)):
        head += piece
    return rejoined(bytes(head), stream)


def _days(version: FileVersion, copy: raw.Copy) -> set[Day]:
    # Imported here, because a night of plain files should not wait for the feeds' readers.
    from etl.read.recordings.recording import Recording

    with raw.unpacked(copy.path) as stream:
        return Recording.open(stream, version.file_name, version.segment).days()
