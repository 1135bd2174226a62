"""Bring what DuckDB sees up to date with the ledger: the catalog, and the files in ops/."""

from collections.abc import Collection
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from etl.lake import durable, ops
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.query import catalog
from schemas.frames import frame_schema
from schemas.registry import TABLES

_TRADE_TABLES = {"tgentrades", "ticks", "tick_a", "tick_ae", "tick_h"}


def prepare(ledger: Ledger, lake: Lake, *, afresh: bool = False) -> None:
    """Give a new, moved or upgraded lake a catalog. Does nothing to one that is in order."""
    tables = {
        lake.meta / Partition.of(table, "M3", date(1970, 1, 1)).path: frame_schema(table)
        for table in TABLES.values()
    }
    absent = {
        path: schema
        for path, schema in (tables | ops.empty_files(lake)).items()
        if not _is_readable(path, afresh)
    }
    if not absent and not afresh and catalog.is_current(lake):
        return
    # A new catalog may match corrections differently.
    ledger.mark_unpublished()
    ledger.commit()
    for path, schema in absent.items():
        durable.write_frame(pl.DataFrame(schema=schema), path, lake.staging)
    catalog.write(lake)


def publish(ledger: Ledger, lake: Lake, until: str = "~") -> None:
    """Rewrite the months that have changed, up to and including `until`."""
    changed = {month: tables for month, tables in ledger.unpublished().items() if month <= until}
    if not changed:
        return
    ops.write_ledger(changed, ledger, lake)
    if traded := [month for month, tables in changed.items() if tables & _TRADE_TABLES]:
        _match_corrections(traded, lake)
    ledger.mark_published(changed)
    ledger.commit()


def _match_corrections(months: Collection[str], lake: Lake) -> None:
    firsts = {date.fromisoformat(f"{month}-01") for month in months}
    # The next month's corrections may undo this month's trades.
    firsts |= {(first + timedelta(31)).replace(day=1) for first in firsts}
    with catalog.connect(lake) as connection:
        query = "FROM internal.match_corrections($1)"
        found = pl.concat(connection.sql(query, params=[first]).pl() for first in sorted(firsts))
    ops.write_corrections([f"{first:%Y-%m}" for first in firsts], found, lake)


def _is_readable(path: Path, look_inside: bool) -> bool:
    try:
        return path.exists() and (not look_inside or ops.read(path) is not None)
    except pl.exceptions.PolarsError:
        return False
