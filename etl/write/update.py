"""Bring data/ and documents/ up to date: read the queued versions, and make stale files again."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from etl.errors import DamagedLakeError
from etl.intake.splits import Splits
from etl.lake import documents
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.ledger import Ledger
from etl.lake.paths import DATA_TABLES, Lake, Partition, empty_file
from etl.summary import Event, FileResult
from etl.workers import Workers
from etl.write import text_files
from etl.write.recordings import trade_files
from schemas.feeds.feed import Day
from schemas.feeds.registry import FEED_TABLES
from schemas.frames import frame_schema


def add_empty_files(ledger: Ledger) -> None:
    """Give an empty file, with today's columns, to each table that has no rows."""
    for table in DATA_TABLES.values():
        path = empty_file(f"data/{table.name}", daily=table.ticks)
        fingerprint = ", ".join(f"{each.name} {each.type.sql}" for each in table.columns)
        has_file = any(ledger.outputs.on_disk(f"data/{table.name}"))
        if not has_file or ledger.outputs.get(path).fingerprint != fingerprint:
            empty = pl.DataFrame(schema=frame_schema(table))
            ledger.outputs.clear(path, empty.write_parquet, fingerprint)
    ledger.commit()


def update(
    lake: Lake,
    ledger: Ledger,
    workers: Workers,
    splits: Splits,
    after_month: Callable[[date], object],
) -> Iterator[Event]:
    """Each kind of file gets its builder here. `after_month` is called between months."""
    add_empty_files(ledger)
    queued = ledger.queued()
    trade_files.mark_waiting_logs_stale(queued, ledger)
    stale = list(map(Partition.at, ledger.outputs.marked_stale("data/")))

    def of_kind(*kinds: Kind) -> list[FileVersion]:
        return [version for version in queued if version.kind in kinds]

    yield from (_write_document(each, lake, ledger) for each in of_kind(Kind.DOCUMENT))
    yield from text_files.build(
        of_kind(Kind.DAILY, Kind.MANY_DAYS),
        {each for each in stale if each.table.name not in FEED_TABLES},
        *(lake, ledger, workers, splits, after_month),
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


def _write_document(version: FileVersion, lake: Lake, ledger: Ledger) -> Event:
    version = replace(version, status=Status.ARCHIVED, queued=False)
    result: Event = FileResult.from_version(version)
    try:
        documents.write(version, lake)
    except DamagedLakeError as error:
        result = error
    ledger.update(version)
    ledger.commit()
    return result
