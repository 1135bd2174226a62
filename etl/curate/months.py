"""Build one month of stored tables, by running their SQL. Writes only to staging."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from etl import threads
from etl.catalog import database, statements
from etl.catalog.definitions import Definition
from etl.catalog.generated import literal
from etl.curate import memory
from etl.curate.plans import Month
from etl.curate.stages import CORRECTIONS
from etl.errors import MeffError
from etl.lake import durable
from etl.lake.files import Staged, pad_and_hash
from etl.lake.paths import Lake, Partition
from schemas import registry
from schemas.layout import Table

_SLICED = "build.listed_terms"
_ROWS_A_SLICE = 170_000
"""Merging the contract files takes a kilobyte for each session and contract, and cannot spill."""
# Most of a quick query on ten years is spent on the footers, which grow with each row group.
_PARQUET = (
    "FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1, USE_TMP_FILE false,"
    " ROW_GROUP_SIZE 250_000"
)


@dataclass(frozen=True)
class Job:
    lake: Lake
    month: Month
    tables: Sequence[str]
    reused: Sequence[str]
    """Stored tables that are up to date. They are read from their files, and not built."""
    inputs: Mapping[str, pl.DataFrame]
    """The month's rows of each plan, which the SQL reads as `input.files` and so on."""


def build(job: Job) -> dict[str, tuple[Staged, int]]:
    """The file and the number of rows of each table that was built."""
    try:
        return _build(job, is_thrifty=True)
    except duckdb.OutOfMemoryException:  # Not every step can spill.
        return _build(job, is_thrifty=False)


def _build(job: Job, *, is_thrifty: bool) -> dict[str, tuple[Staged, int]]:
    built = {}
    steps = statements.required(job.tables, _inputs(job))
    with database.in_memory(job.lake) as connection, memory.share(connection, is_thrifty) as adjust:
        # Joins run as written, the smaller side on the right. DuckDB's guesses need more memory.
        connection.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
        # Otherwise DuckDB compresses the temporary tables, which takes longer than filling them.
        connection.execute("SET checkpoint_threshold = '1TB'")
        for name, rows in job.inputs.items():
            connection.register(f"planned_{name}", rows.to_arrow())
        connection.execute("".join(statements.create_schemas(steps)))
        for step in steps:
            threads.checkpoint()
            adjust()
            if step.is_stored:
                path = durable.temporary(job.lake.staging)
                copy = f"COPY ({step.body}\n) TO {literal(str(path))} ({_PARQUET})"
                (count,) = connection.execute(copy).fetchall()[0]
                step = replace(step, kind="VIEW", body=f"FROM {_scan([path])}")
                if count:
                    _refuse_other_months(step.name, connection.sql(step.body), job.month)
                built[step.name] = pad_and_hash(path), count
            connection.execute(_in_slices(step, job) if step.name == _SLICED else step.unbound_sql)
    return built


def _refuse_other_months(table: str, rows: duckdb.DuckDBPyRelation, month: Month) -> None:
    """A row's day is its session_date or, in a table without one, its first date."""
    if table in CORRECTIONS.tables:
        return  # It also lists the earlier trades that the month's corrections undo.
    dates = [name for name, type_ in zip(rows.columns, rows.types, strict=True) if type_ == "DATE"]
    day = "session_date" if "session_date" in dates else dates[0]
    first = f"DATE '{month.first_day}'"
    outside = f"{day} < {first} OR {day} > last_day({first})", f"segment <> '{month.segment}'"
    if any(rows.filter(condition).limit(1).fetchall() for condition in outside):
        raise MeffError(
            f"The SQL of {table} gave rows outside {month.segment} {month.first_day:%Y-%m}, the "
            "month that it was building. They were not kept. Report this as a bug."
        )


def _in_slices(step: Definition, job: Job) -> str:
    """SQL that fills the table a few sessions at a time. build.is_in_slice picks them."""
    needed = statements.required([step.name], _inputs(job))
    tables = [each.name.removeprefix("vendor.") for each in needed]
    sizes = job.inputs["files"].filter(pl.col("table_name").is_in(tables))["rows_loaded"]
    slices = 1 + max(sizes, default=0) * job.inputs["sessions"].height // _ROWS_A_SLICE
    insert = f"INSERT INTO {step.name} {step.body}\n;"
    return f"SET VARIABLE slices = {slices};" + "".join(
        f"SET VARIABLE slice = {number}; {insert if number else step.sql}"
        for number in range(slices)
    )


def _inputs(job: Job) -> dict[str, Definition]:
    """The `input` schema, and a `vendor` schema that has only the days in `input.files`."""
    held = job.inputs["files"].filter(pl.col("rows_loaded") > 0)
    days = dict(held.group_by("table_name").agg("file_date").iter_rows())
    given = [
        Definition("input.month", "MACRO", f"DATE '{job.month.first_day}'", parameters="()"),
        # As views of Arrow tables, they would make DuckDB ignore NOT MATERIALIZED.
        *(Definition(f"input.{name}", "TABLE", f"FROM planned_{name}") for name in job.inputs),
        *(_vendor_view(table, days.get(name, []), job) for name, table in registry.TABLES.items()),
        *(
            Definition(name, "VIEW", f"FROM {_scan([job.lake.root / job.month.path(name)])}")
            for name in job.reused
        ),
    ]
    return {each.name: each for each in given}


def _vendor_view(table: Table, days: list[date], job: Job) -> Definition:
    if days:
        partitions = {Partition.for_day(table, job.month.segment, day) for day in days}
        dates = ", ".join(f"DATE '{day}'" for day in days)
        paths = sorted(job.lake.root / each.path for each in partitions)
        body = f"FROM {_scan(paths)} WHERE file_date IN ({dates})"
    else:
        nulls = ", ".join(f'NULL::{each.type.sql} AS "{each.name}"' for each in table.columns)
        body = f"SELECT {nulls} WHERE false"
    return Definition(f"vendor.{table.name}", "VIEW", body)


def _scan(paths: Iterable[Path]) -> str:
    patterns = ", ".join(f"'{statements.escaped(str(path))}'" for path in paths)
    return f"read_parquet([{patterns}], hive_partitioning = false)"
