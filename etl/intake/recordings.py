"""Recognise a recording by its first bytes, and pass it to the receiver."""

from contextlib import ExitStack
from dataclasses import replace
from typing import IO

from etl.errors import RefusedError
from etl.intake import dating, removal
from etl.intake.naming import Label
from etl.intake.receiver import FILTERED, Receipt, Receiver, find_duplicate, version_for
from etl.lake import raw
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.ledger import Ledger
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
    """None if it is not a recording."""
    with ExitStack() as stack:
        head = bytearray()
        try:
            stream = _peeked(stack.enter_context(opener()), head)
            if is_compressed(packed := bytes(head)):
                head.clear()
                stream = _peeked(decompressed(packed, stream, budget), head)
        except RefusedError as error:
            is_ours = delivery.named or forms.detect(bytes(head), strict=True)
            if is_ours or isinstance(error, LimitError):
                raise
            return None
        if form := forms.detect(bytes(head), strict=not delivery.named):
            with raw.copied(stream, receiver.lake) as copy:
                return _store(delivery, copy, receiver, is_binary=form is not forms.Form.FIX)
        return None


def _store(delivery: Delivery, copy: raw.Copy, receiver: Receiver, *, is_binary: bool) -> Receipt:
    ledger, policy, selection = receiver.ledger, receiver.policy, receiver.policy.selection
    segment = policy.segment if is_binary else None
    version = version_for(delivery, Label(Kind.RECORDING, segment=segment), copy)
    known, _ = find_duplicate(version, receiver.earlier_versions([version]))
    left_out: set[Day] = set()
    if known:
        version = replace(version, segment=segment or known.segment)
        if version.segment != known.segment and not (policy.force or selection.segments):
            reason = f"it is loaded as {known.segment}. `meff load --force` moves it."
            older = FileResult(delivery.name, OLDER, delivery.origin, reason)
            return _receipt(older, known.id, ledger)
        if _queue_more_days(known, selection, ledger):
            planned = FileResult(known.file_name, WOULD_LOAD, known.origin)
            return _receipt(planned if policy.dry_run else Count.QUEUED, known.id, ledger)
        if policy.dry_run:
            return Receipt(Count.UNCHANGED)
    elif selection.tables:
        return FILTERED
    elif is_binary and not segment:
        refusal = FileResult(delivery.name, Status.REFUSED, delivery.origin, _NO_SEGMENT)
        return Receipt(refusal, Disposition.UNFINISHED)
    elif selection != Selection():
        days = dating.recorded_days(version, copy.path)
        left_out = {day for day in days if not selection.has_recorded(day)}
        if days and days == left_out:
            return FILTERED
    result, _, number = receiver.store(delivery, copy, version, left_out=left_out)
    if number is None:
        return Receipt(result)
    ledger.recorded.put(Recorded(number, day, is_wanted=False) for day in left_out)
    return _receipt(result, number, ledger)


def _queue_more_days(known: FileVersion, selection: Selection, ledger: Ledger) -> bool:
    """Queue a recording for days that an earlier backfill left out, and this command wants."""
    wanted = [day for day in _left_out(known, ledger) if selection.has_recorded(day)]
    if wanted:
        ledger.recorded.put(Recorded(known.id, day) for day in wanted)
        ledger.update(known.requeued())
    return bool(wanted)


def _left_out(version: FileVersion, ledger: Ledger) -> set[Day]:
    if version.status is Status.REMOVED:
        return set()
    return ledger.recorded.days(version.id, wanted=False) - removal.removed_days(version, ledger)


def _receipt(result: FileResult | Count, version_id: int, ledger: Ledger) -> Receipt:
    is_whole = not _left_out(ledger.version(version_id), ledger)
    return Receipt(result, Disposition.ARCHIVED if is_whole else Disposition.UNFINISHED, version_id)


def _peeked(stream: IO[bytes], head: bytearray) -> IO[bytes]:
    """Read the start of the stream into `head`. Small reads keep what precedes any damage."""
    while len(head) < forms.HEAD_BYTES and (piece := stream.read(_PIECE_BYTES)):
        head += piece
    return rejoined(bytes(head), stream)
