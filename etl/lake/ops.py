"""The Parquet files in ops/, through which DuckDB sees the ledger."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date

import polars as pl

from etl.config import Config
from etl.lake import subscription
from etl.lake.file_version import FileVersion
from etl.lake.files import read
from etl.lake.ledger import ALL_VERSIONS_REMOVED, Ledger
from etl.lake.paths import REMOVED_FOLDER, Lake, rejects_file
from schemas.rules import REJECT_COLUMNS

_FILES = {
    **dict.fromkeys(("file_name", "origin", "sha256", "raw_path", "table_name"), str),
    **dict.fromkeys(("segment", "file_date", "status", "reason", "layout"), str),
    **dict.fromkeys(("id", "size", "issued", "received", "standing", "rows_loaded"), int),
    **dict.fromkeys(("rows_rejected", "rows_repeated", "messages_skipped"), int),
}
_IN_THE_LEDGER = {
    "standing": "is_current",
    "raw_path": f"""CASE WHEN status = 'removed' AND {ALL_VERSIONS_REMOVED}
        THEN '{REMOVED_FOLDER}' || substr(raw_path, 5) ELSE raw_path END""",
}
_WARNINGS = {"id": int, "rule": str, "field": str, "rows": int, "source_line": int, "value": str}
_DAYS = {
    "table_name": str,
    "segment": str,
    "file_date": date,
    "file_name": str,
    "rows_loaded": int,
    "column_names": str,
}
_RECORDED = {
    "id": int,
    "feed": str,
    "segment": str,
    "session_date": date,
    **dict.fromkeys(("rows_loaded", "rows_repeated"), int),
}
_NO_REJECTS = rejects_file(0)
_SUBSCRIPTION = "ops/subscription.parquet"


def update(ledger: Ledger) -> None:
    """Write the stale files again. Each month has one file in files/ and one in warnings/."""
    outputs = ledger.outputs
    if not (stale := outputs.marked_stale("ops/")):
        return
    months = {path.split("/")[2][:-8] for path in stale if _is_monthly(path)}
    # "undated" goes first, so that a version which has found its day is never listed twice.
    for month in sorted(months, reverse=True):
        where = "file_date IS NULL" if month == "undated" else f"file_date GLOB '{month}-*'"
        columns = ", ".join(_IN_THE_LEDGER.get(name, name) for name in _FILES)
        files = f"SELECT {columns} FROM versions WHERE {where} ORDER BY id"
        warnings = f"SELECT warnings.* FROM versions JOIN warnings ON version_id = id WHERE {where}"
        outputs.write(f"ops/files/{month}.parquet", frame(ledger, files, _FILES))
        outputs.write(f"ops/warnings/{month}.parquet", frame(ledger, warnings, _WARNINGS))
    outputs.write("ops/days.parquet", live_files(ledger, _DAYS))
    recorded = (
        "SELECT version_id, feed, segment, session_date, rows_loaded, rows_repeated"
        " FROM recorded WHERE is_wanted"
    )
    outputs.write("ops/recorded.parquet", frame(ledger, recorded, _RECORDED))
    if outputs.get(_NO_REJECTS).fingerprint is None:
        outputs.write(_NO_REJECTS, pl.DataFrame(schema={**REJECT_COLUMNS, "id": int}))
    ledger.commit()


def version_ids(lake: Lake) -> dict[tuple[str | None, date | None], int]:
    """The id of each version that ops/ lists, by its raw copy and its day."""
    copy = pl.col("raw_path").str.replace(REMOVED_FOLDER, "raw/", literal=True)
    ids: dict[tuple[str | None, date | None], int] = {}
    for path in (lake.ops / "files").glob("???????.parquet"):
        with suppress(OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            rows = read(path).select(copy, pl.col("file_date").str.to_date("%F"), "id")
            ids |= {(raw_path, day): number for raw_path, day, number in rows.iter_rows()}
    return ids


def mark_stale(ledger: Ledger) -> None:
    """Rejects are left out, because only reading their file again can give them."""
    monthly = filter(_is_monthly, ledger.outputs.below("ops/"))
    ledger.outputs.mark_stale([*monthly, _NO_REJECTS])


def _is_monthly(path: str) -> bool:
    return path.startswith(("ops/files/", "ops/warnings/"))


def live_files(
    ledger: Ledger, columns: dict[str, type], tables: Collection[str] | None = None
) -> pl.DataFrame:
    """These columns of the live version of each table, segment and day."""
    only = "" if tables is None else f" AND table_name IN ({', '.join(map(repr, tables))})"
    query = (
        f"SELECT {', '.join(columns)} FROM versions WHERE status = 'loaded' AND file_date NOT NULL"
        f"{only} ORDER BY file_date, table_name, segment"
    )
    return frame(ledger, query, columns)


def frame(ledger: Ledger, query: str, columns: dict[str, type]) -> pl.DataFrame:
    dates = [name for name, type_ in columns.items() if type_ is date]
    rows = pl.DataFrame(ledger.rows(query), columns | dict.fromkeys(dates, str), orient="row")
    return rows.with_columns(pl.col(dates).str.to_date("%F"))


def write_rejects(version: FileVersion, rejects: pl.DataFrame, ledger: Ledger) -> None:
    path = rejects_file(version.id)
    if rejects.is_empty():
        ledger.outputs.delete(path)
    else:
        ledger.outputs.write(path, rejects.with_columns(id=pl.lit(version.id, pl.Int64)))


def write_subscription(settings: Config | None, ledger: Ledger) -> None:
    """A command that found no configuration file leaves the last one's subscription in force."""
    rows = subscription.promised(settings.subscription if settings else None)
    recorded, wanted = ledger.outputs.get(_SUBSCRIPTION).fingerprint, repr(rows.rows())
    if recorded is None or (settings and recorded != wanted):
        ledger.outputs.write(_SUBSCRIPTION, rows, wanted)
        ledger.commit()
