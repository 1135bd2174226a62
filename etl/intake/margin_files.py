"""Archive the files of the website's daily zip that no table reads. They are mostly for margins."""

from dataclasses import replace
from typing import IO

from etl.intake.receiver import Receipt, Receiver, version_of
from etl.lake import raw
from etl.lake.file_version import FileVersion, Status
from etl.lake.ledger import LastSeen
from etl.pull.delivery import Delivery, Disposition
from etl.summary import Count, FileResult
from schemas import names


def receive(delivery: Delivery, stream: IO[bytes], receiver: Receiver) -> Receipt:
    """Their names have no date, so one does not replace another: each content is kept once."""
    ledger = receiver.ledger
    result: FileResult | Count
    with raw.copied(stream, receiver.lake) as copy:
        if version := ledger.with_content(delivery.name, copy.sha256):
            result = receiver.handle_duplicate(delivery, version, version, copy)
        else:
            version = receiver.archive(delivery, archived(version_of(delivery, copy)), (), copy)
            result = FileResult.of(version)
    ledger.set_last_seen(delivery.origin, LastSeen(delivery.stamp, version.id))
    return Receipt(result, Disposition.ARCHIVED)


def archived(version: FileVersion) -> FileVersion:
    return replace(
        version,
        segment=names.margin_file_segment(version.file_name),
        status=Status.ARCHIVED,
        reason="no table reads this file of the clearing house.",
    )
