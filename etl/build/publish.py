"""Bring what DuckDB sees up to date with the ledger: the catalog, and the files in ops/."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from etl.catalog import database
from etl.errors import DamagedLakeError
from etl.lake import durable, ops
from etl.lake.file_version import RECORDING
from etl.lake.files import read
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from schemas.feeds.registry import FEED_TABLES
from schemas.frames import frame_schema
from schemas.registry import TABLES

_TRADE_TABLES = {"tgentrades", "ticks", "tick_a", "tick_ae", "tick_h"}


def prepare(ledger: Ledger, lake: Lake, *, afresh: bool = False) -> None:
    """Give a new, moved or upgraded lake a catalog. Does nothing to one that is in order."""
    tables = {
        lake.meta / Partition.of(table, "M3", date(1970, 1, 1)).path: frame_schema(table)
        for table in (*TABLES.values(), *FEED_TABLES.values())
    }
    absent = {
        path: schema
        for path, schema in (tables | ops.empty_files(lake)).items()
        if not _is_readable(path, afresh)
    }
    if not absent and not afresh and database.is_current(lake):
        return
    # A new catalog may match corrections differently.
    ledger.mark_unpublished()
    ledger.commit()
    for path, schema in absent.items():
        durable.write_frame(pl.DataFrame(schema=schema), path, lake.staging)
    lake.catalog.unlink(missing_ok=True)
    # A damaged partition can keep a view from being made. The load may yet mend it.
    with suppress(DamagedLakeError):
        _write_catalog(lake)


def finish(ledger: Ledger, lake: Lake) -> None:
    if not lake.catalog.exists():
        _write_catalog(lake)
    publish(ledger, lake)


def _write_catalog(lake: Lake) -> None:
    with _reading_parquet(lake):
        database.write(lake)


@contextmanager
def _reading_parquet(lake: Lake) -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        if str(lake.staging) in str(error) or str(lake.root) not in str(error):
            raise
        raise DamagedLakeError(f"{error}. Run `meff verify`.") from None


def publish(ledger: Ledger, lake: Lake, until: str = "~") -> None:
    """Rewrite the months that have changed, up to and including `until`."""
    unpublished = ledger.unpublished()
    months = [month for month in unpublished if month <= until]
    if not months:
        return
    days = ops.write_ledger(months, ledger, lake)
    if "undated" in months and RECORDING in unpublished["undated"]:
        ops.write_recorded(ledger, lake)
    traded = {month for month, tables in unpublished.items() if tables & _TRADE_TABLES}
    if stale := traded.intersection(months):
        # The next month's corrections may undo this month's trades.
        following = set(map(_next_month, stale))
        held = days.filter(pl.col("table_name").is_in(_TRADE_TABLES))["file_date"].unique()
        _match_corrections(stale | (following - traded) & set(held.dt.strftime("%Y-%m")), lake)
    ledger.mark_published(months)
    ledger.commit()


def _first_day(month: str) -> date:
    return date.fromisoformat(f"{month}-01")


def _next_month(month: str) -> str:
    year, number = map(int, month.split("-"))
    return f"{year + number // 12:04}-{number % 12 + 1:02}"


def _match_corrections(months: Collection[str], lake: Lake) -> None:
    query = "FROM internal.match_corrections($1)"
    with _reading_parquet(lake), database.connect(lake) as connection:
        found = [connection.sql(query, params=[_first_day(month)]).pl() for month in months]
    ops.write_corrections(months, pl.concat(found), lake)


def _is_readable(path: Path, look_inside: bool) -> bool:
    try:
        return path.exists() and (not look_inside or read(path) is not None)
    except pl.exceptions.PolarsError:
        return False
