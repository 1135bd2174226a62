"""Bring the partitions that an earlier release wrote up to their tables' present columns.

Each is first copied with the new columns empty, which needs no raw copy and keeps every row. Then
its files are read again from raw/, which fills those columns. The earlier release's views name
only its own columns, so they answer throughout.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from etl.build.writers import ROW_GROUP
from etl.errors import DamagedLakeError
from etl.lake import durable
from etl.lake.file_version import FileVersion, Status
from etl.lake.files import file_hash, scan, schema_of
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.progress import progress
from etl.summary import Event, FileResult
from schemas.feeds.feed import Day
from schemas.feeds.registry import FEED_TABLES
from schemas.frames import frame_schema
from schemas.registry import TABLES


def add_columns(lake: Lake, ledger: Ledger) -> None:
    """Give each outdated partition its table's columns, and queue its files to be read again."""
    if not (outdated := list(_outdated(lake))):
        return
    with progress("Adding columns", len(outdated)) as advance:
        # DuckDB takes a table's columns from its first file, and fails on a later one that lacks
        # any. So the last files change first: those in meta/, which `prepare` wrote, then these.
        for partition in reversed(outdated):
            for version in _sources(partition, ledger):
                ledger.update(replace(version, queued=True))
            # Rows that cannot be copied come from raw/ alone.
            with suppress(pl.exceptions.PolarsError):
                _copy(partition, lake, ledger)
            ledger.commit()
            advance(1)


def news(events: Iterable[Event], queued: Iterable[FileVersion]) -> Iterator[Event]:
    """Leave out the files that were read again and gave as many rows as they had."""
    before = {_outcome(FileResult.of(each)) for each in queued if each.status is Status.LOADED}
    for event in events:
        if isinstance(event, DamagedLakeError):
            yield DamagedLakeError(
                f"{event} Then run `meff rebuild`. Until then the rows that were loaded stay, "
                "with nulls in the columns that this release adds."
            )
        elif not (isinstance(event, FileResult) and _outcome(event) in before):
            yield event


def _outcome(result: FileResult) -> tuple[object, ...]:
    return result.origin, result.file_date, result.status, result.rows_loaded


def _outdated(lake: Lake) -> Iterator[Partition]:
    """A file that cannot be read at all is left for `meff verify` to report."""
    for table in (*TABLES.values(), *FEED_TABLES.values()):
        for path in sorted((lake.data / table.name).glob("*=*/*=*/data.parquet")):
            if schema_of(path) not in (None, frame_schema(table)):
                segment, period = (part.partition("=")[2] for part in path.parts[-3:-1])
                yield Partition(table, segment, period)


def _sources(partition: Partition, ledger: Ledger) -> list[FileVersion]:
    if partition.table.name in TABLES:
        return [each for each in ledger.of_partition(partition) if each.status is Status.LOADED]
    feed = partition.table.name.partition("_")[0]
    rows = ledger.recorded.on(Day(feed, partition.segment, date.fromisoformat(partition.period)))
    return [ledger.version(each.version_id) for each in rows if each.is_wanted]


def _copy(partition: Partition, lake: Lake, ledger: Ledger) -> None:
    current = lake.data / partition.path
    with durable.staged(lake.staging) as staged:
        _write(scan(current), frame_schema(partition.table), staged)
        # The hash is recorded before the rename. After a kill between the two, the next command
        # writes the same bytes again, so the ledger still vouches for rows that raw/ may have lost.
        if file_hash(current) == ledger.partition_hash(partition):
            ledger.set_partition_hash(partition, file_hash(staged))
        ledger.commit()
        durable.publish(staged, current)


def _write(rows: pl.LazyFrame, schema: pl.Schema, path: Path) -> None:
    present = rows.collect_schema()
    rows.select(
        (pl.col(name) if name in present else pl.lit(None)).cast(type_).alias(name)
        for name, type_ in schema.items()
    ).sink_parquet(path, row_group_size=ROW_GROUP, compression_level=1, engine="streaming")
