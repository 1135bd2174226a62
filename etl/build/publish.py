"""Bring what DuckDB sees up to date with the ledger: ops/, curated/ and the catalog.

The catalog comes last. So a lake that is being upgraded answers through its old views until all
that the new ones need is there, and an upgrade that was killed goes on from where it stopped.
"""

import logging
from datetime import date
from pathlib import Path

import polars as pl

from etl.build import curated
from etl.build.workers import Workers
from etl.catalog import database, format_1
from etl.errors import DamagedLakeError
from etl.lake import durable, ops
from etl.lake.file_version import RECORDING
from etl.lake.files import read, schema_of
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from schemas.feeds.registry import FEED_TABLES
from schemas.frames import frame_schema
from schemas.registry import TABLES

log = logging.getLogger(__name__)

_UNDATED = "undated"


def prepare(ledger: Ledger, lake: Lake, *, repair: bool = False) -> None:
    """Write the views' empty files where missing or outdated and, with `repair`, where damaged."""
    tables = {
        lake.meta / Partition.of(table, "M3", date(1970, 1, 1)).path: frame_schema(table)
        for table in (*TABLES.values(), *FEED_TABLES.values())
    }
    absent = {
        path: schema
        for path, schema in (tables | ops.empty_files(lake)).items()
        if not _is_readable(path, repair)
    }
    if repair or not database.is_current(lake):
        absent |= {path: schema for path, schema in tables.items() if schema_of(path) != schema}
    if database.is_outdated(lake):
        log.warning("Upgrading %s: tables are built again where this release differs", lake.root)
        format_1.hide_added_columns(lake)
    if absent or repair:
        ledger.mark_unpublished()
        ledger.commit()
    for path, schema in absent.items():
        durable.write_frame(pl.DataFrame(schema=schema), path, lake.staging)


def publish(
    ledger: Ledger, lake: Lake, workers: Workers, until: str | None = None, *, repair: bool = False
) -> list[DamagedLakeError]:
    """Publish every month that has changed or, during a long load, those up to `until`."""
    unpublished = ledger.unpublished()
    months = [month for month in unpublished if until is None or month <= until]
    is_current = not repair and database.is_current(lake)
    errors: list[DamagedLakeError] = []
    try:
        if months:
            ops.write_ledger(months, ledger, lake)
        if _UNDATED in months and RECORDING in unpublished[_UNDATED]:
            ops.write_recorded(ledger, lake)
        changed = {table for month in set(months) - {_UNDATED} for table in unpublished[month]}
        is_routine = is_current and not curated.needs_update(lake, ledger)
        last = date.fromisoformat(f"{until}-01") if until else date.max
        errors += curated.update(lake, ledger, workers, changed if is_routine else None, last)
        if not is_current and not until and not errors:
            with database.reading(lake):
                database.write(lake)
            (lake.ops / "corrections.parquet").unlink(missing_ok=True)  # Only format 1 read it.
    except DamagedLakeError as error:
        return [*errors, error]
    if months:
        ledger.mark_published(months)
        ledger.commit()
    return errors


def _is_readable(path: Path, look_inside: bool) -> bool:
    try:
        return path.exists() and (not look_inside or read(path) is not None)
    except pl.exceptions.PolarsError:
        return False
