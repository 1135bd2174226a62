"""Bring data/ and documents/ up to date: read the queued versions, and make stale files again."""

from collections.abc import Iterator

from etl.errors import DamagedLakeError
from etl.intake.splits import Splits
from etl.lake import documents
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.summary import Event, FileResult
from etl.workers import Workers
from etl.write import columns, text_files
from etl.write.recordings import trade_files
from schemas.feeds.feed import Day
from schemas.feeds.registry import FEED_TABLES


def update(lake: Lake, ledger: Ledger, workers: Workers, splits: Splits) -> Iterator[Event]:
    """Each kind of file gets its builder here."""
    columns.update(lake, ledger)
    queued = ledger.queued()
    trade_files.mark_waiting_logs_stale(queued, ledger)
    stale = list(map(Partition.at, ledger.outputs.marked_stale("data/")))

    def of_kind(*kinds: Kind) -> list[FileVersion]:
        return [version for version in queued if version.kind in kinds]

    for document in of_kind(Kind.DOCUMENT):
        yield from _update_document(document, lake, ledger)
    yield from text_files.build(
        of_kind(Kind.DAILY, Kind.MANY_DAYS),
        {each for each in stale if each.table.name not in FEED_TABLES},
        *(lake, ledger, workers, splits),
    )
    feed_days = {
        Day(each.table.name.partition("_")[0], each.segment, each.first_day)
        for each in stale
        if each.table.name in FEED_TABLES
    }
    if (recordings := of_kind(Kind.RECORDING)) or feed_days:
        # Imported here, because a night of plain files should not wait for the feeds' readers.
        from etl.write.recordings import days

        yield from days.build(recordings, feed_days, lake, ledger, workers)


def _update_document(version: FileVersion, lake: Lake, ledger: Ledger) -> list[Event]:
    events: list[Event] = []
    if version.status is Status.REMOVED:
        copies = (each for each in ledger.named(version.file_name) if each.sha256 == version.sha256)
        if all(each.status is not Status.ARCHIVED for each in copies):
            documents.delete(version, lake)
    else:
        try:
            documents.write(version := version.archived(), lake)
            events.append(FileResult.from_version(version))
        except DamagedLakeError as error:
            events.append(error)
    ledger.update(version.settled())
    ledger.commit()
    return events
