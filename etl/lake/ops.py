"""The Parquet files in ops/, through which DuckDB sees the ledger."""

from collections.abc import Collection
from datetime import date
from pathlib import Path

import polars as pl

from etl.config import Config
from etl.lake import durable, subscription
from etl.lake.file_version import FileVersion, Status
from etl.lake.files import read
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from schemas.rules import REJECT_COLUMNS


def _schema(**columns: type) -> pl.Schema:
    return pl.Schema(columns)


_FILES = _schema(
    **dict.fromkeys(("file_name", "origin", "sha256", "raw_path", "table_name"), str),
    **dict.fromkeys(("segment", "file_date", "status", "reason", "layout"), str),
    **dict.fromkeys(("id", "size", "issued", "received", "standing", "rows_loaded"), int),
    **dict.fromkeys(("rows_rejected", "rows_repeated", "messages_skipped"), int),
)
_WARNINGS = _schema(id=int, rule=str, field=str, rows=int, source_line=int, value=str)
_DAYS = _schema(table_name=str, segment=str, file_date=date, file_name=str, rows_loaded=int)
_RECORDED = _schema(
    id=int, feed=str, segment=str, session_date=date, rows_loaded=int, rows_repeated=int
)
_ALWAYS_THERE = {
    "files/empty.parquet": _FILES,
    "warnings/empty.parquet": _WARNINGS,
    "rejects/empty.parquet": _schema(**REJECT_COLUMNS, id=int),
    "days.parquet": _DAYS,
    "recorded.parquet": _RECORDED,
    "subscription.parquet": subscription.SCHEMA,
}


def empty_files(lake: Lake) -> dict[Path, pl.Schema]:
    """The files that must exist, with no rows if need be, for the views to work."""
    return {lake.ops / name: schema for name, schema in _ALWAYS_THERE.items()}


def write_ledger(months: Collection[str], ledger: Ledger, lake: Lake) -> None:
    live = []
    for month in months:
        files = pl.DataFrame(ledger.file_rows(month, _FILES), _FILES, orient="row")
        warnings = pl.DataFrame(ledger.warning_rows(month), _WARNINGS, orient="row")
        durable.write_frame(files, lake.ops / "files" / f"{month}.parquet", lake.staging)
        durable.write_frame(warnings, lake.ops / "warnings" / f"{month}.parquet", lake.staging)
        live.append(
            files.filter(pl.col("file_date").is_not_null(), status=Status.LOADED.value)
            .select(_DAYS.names())
            .with_columns(pl.col("file_date").str.to_date("%F"))
        )
    path = lake.ops / "days.parquet"
    others = read(path).filter(~pl.col("file_date").dt.strftime("%Y-%m").is_in(months))
    days = pl.concat([others, *live]).sort("file_date", "table_name", "segment")
    durable.write_frame(days, path, lake.staging)


def write_recorded(ledger: Ledger, lake: Lake) -> None:
    rows = [
        (each.version_id, *each.day, each.rows_loaded, each.rows_repeated)
        for each in ledger.recorded.all()
        if each.is_wanted
    ]
    frame = pl.DataFrame(rows, _RECORDED, orient="row")
    durable.write_frame(frame, lake.ops / "recorded.parquet", lake.staging)


def write_rejects(version: FileVersion, rejects: pl.DataFrame, lake: Lake) -> None:
    if rejects.is_empty():
        lake.rejects(version.id).unlink(missing_ok=True)
    else:
        rejects = rejects.with_columns(id=pl.lit(version.id, pl.Int64))
        durable.write_frame(rejects, lake.rejects(version.id), lake.staging)


def write_subscription(settings: Config, lake: Lake) -> None:
    """A command that had no configuration leaves the last one's subscription in force."""
    path = lake.ops / "subscription.parquet"
    if settings != Config() and not (rows := subscription.promised(settings.subscription)).equals(
        read(path)
    ):
        durable.write_frame(rows, path, lake.staging)
