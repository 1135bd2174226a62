"""Write a partition's next Parquet file in staging."""

import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from pathlib import Path
from typing import Protocol

import polars as pl
import pyarrow.parquet

from etl import threads
from etl.lake import durable
from etl.lake.files import ROW_GROUP, scan
from schemas.field import INSTANT
from schemas.frames import frame_schema
from schemas.layout import Table

_COUNTERS = ("sequence", "source_line")
_FILTERED = ("segment", "file_date", "session_date", "contract_code", "sent_at", "sequence")

Append = Callable[[pl.DataFrame], None]


class Writer(Protocol):
    def day(self) -> AbstractContextManager[Append]:
        """Gives a function that takes one day's rows. After an error, none of them is kept."""

    def finish(self, existing: Path, kept_days: Collection[date]) -> None:
        """Copy the unchanged days from the existing partition, and close the new file."""


def for_table(table: Table, path: Path) -> Writer:
    return _DayWriter(table, path) if table.ticks else _MonthWriter(table, path)


class _MonthWriter:
    """Sorts by contract, then by day, and keeps each day's lines in order."""

    def __init__(self, table: Table, path: Path) -> None:
        self._table, self._path = table, path
        self._frames = [pl.DataFrame(schema=frame_schema(table))]

    @contextmanager
    def day(self) -> Iterator[Append]:
        frames: list[pl.DataFrame] = []
        yield frames.append
        self._frames += frames

    def finish(self, existing: Path, kept_days: Collection[date]) -> None:
        kept = scan(existing).filter(pl.col("file_date").is_in(kept_days))
        if kept_days and "contract_code" in self._table.never_null:
            # The kept rows are sorted already, so one more night need not hold them in memory.
            key = pl.format("{}\0{}", "contract_code", "file_date").alias("key")
            new = _sorted(self._frames).lazy().with_columns(key)
            merged = kept.with_columns(key).merge_sorted(new, "key").drop("key")
            merged.sink_parquet(
                self._path, row_group_size=ROW_GROUP, compression_level=1, engine="streaming"
            )
        else:
            self._frames += [kept.collect()] if kept_days else []
            rows = _sorted(self._frames)
            rows.write_parquet(self._path, row_group_size=ROW_GROUP, compression_level=1)


def _sorted(frames: list[pl.DataFrame]) -> pl.DataFrame:
    """Empties `frames`, and sorts a column at a time, so that the month is in memory only once."""
    rows = pl.concat(frames)
    frames.clear()
    # One number sorts far faster than a text and a date.
    place = rows["file_date"].dt.day().cast(pl.UInt32)
    if "contract_code" in rows.columns:
        codes = rows["contract_code"].fill_null("")  # The status of a whole group has no contract.
        place += codes.cast(pl.Enum(codes.unique().sort())).to_physical().cast(pl.UInt32) * 32
    order = place.to_frame().select(pl.arg_sort_by(place.name, maintain_order=True)).to_series()

    if rows.height <= ROW_GROUP:
        return rows.rechunk()[order]

    def in_order(column: pl.Series) -> pl.Series:
        is_constant = all(each.eq_missing(column[:1]).all() for each in (column[:100], column))
        return column if is_constant else column.rechunk().gather(order)

    return pl.DataFrame(list(threads.mapped(in_order, map(rows.drop_in_place, rows.columns), 4)))


@contextmanager
def appending(table: Table, path: Path) -> Iterator[Append]:
    """Gives a function that adds a row group to a new file."""
    schema = pl.DataFrame(schema=frame_schema(table)).to_arrow().schema
    options = {
        "compression": "zstd",
        "store_decimal_as_integer": True,
        # A dictionary of instants, or statistics on prices, cost time and save none.
        "use_dictionary": [
            each.name
            for each in table.columns
            if each.type is not INSTANT and each.name not in _COUNTERS
        ],
        "write_statistics": [name for name in schema.names if name in _FILTERED],
    }
    with (
        durable.create(path) as file,
        pyarrow.parquet.ParquetWriter(file, schema, **options) as writer,
    ):
        yield lambda batch: writer.write_table(batch.rechunk().to_arrow())


class _DayWriter:
    """Holds one batch at a time."""

    def __init__(self, table: Table, path: Path) -> None:
        self._table, self._path = table, path

    def day(self) -> AbstractContextManager[Append]:
        return appending(self._table, self._path)

    def finish(self, existing: Path, kept_days: Collection[date]) -> None:
        if kept_days:
            shutil.copyfile(existing, self._path)
