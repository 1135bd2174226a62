"""Plan and build the months of curated/, by running the SQL in sql/. Writes only to staging.

The views in sql/plan/ list what each month is built from. A build can see those inputs and nothing
else, so a month is up to date exactly when its inputs and the SQL are as they were.
"""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import duckdb
import polars as pl

from etl.catalog import database, statements
from etl.catalog.definitions import Definition
from etl.catalog.generated import literal
from etl.lake import durable
from etl.lake.paths import Lake, Partition
from schemas import registry
from schemas.layout import Table

_MEGABYTES_A_THREAD = 280
"""Beyond this, DuckDB spills to staging/."""
_SLICED = "build.contract_terms"
_ROWS_A_SLICE = 170_000
"""Merging the contract files takes a kilobyte for each session and contract, and cannot spill."""
# Most of a quick query on ten years is spent on the footers, which grow with each row group.
_PARQUET = (
    "FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1, USE_TMP_FILE false,"
    " ROW_GROUP_SIZE 250_000"
)


class Staged(NamedTuple):
    path: Path
    rows: int


class Month(NamedTuple):
    segment: str
    first_day: date

    def path(self, table: str) -> str:
        """Of its file, below curated/."""
        return f"{table}/segment={self.segment}/month={self.first_day:%Y-%m}/data.parquet"


@dataclass(frozen=True)
class Stage:
    """Stored tables that are built together."""

    tables: tuple[str, ...]
    plans: tuple[tuple[str, str], ...]
    """Each table of the `input` schema, with the view that gives its rows for every month."""

    @property
    def folders(self) -> list[str]:
        return [name.split(".")[-1] for name in self.tables]

    @cached_property
    def steps(self) -> list[Definition]:
        return statements.required(self.tables, {})

    @cached_property
    def vendor_tables(self) -> set[str]:
        """Those that its SQL reads."""
        return {each.name.split(".")[1] for each in self.steps if each.schema == "vendor"}

    @cached_property
    def sql_hash(self) -> str:
        return hashlib.sha256("".join(each.sql for each in self.steps).encode()).hexdigest()


# A month's corrections can undo the trades of the month before, so all are matched first.
CORRECTIONS = Stage(("internal.corrections",), (("files", "plan.trade_files"),))
TABLES = Stage(
    tuple(name for name in statements.scans() if name not in CORRECTIONS.tables),
    tuple((name, f"plan.{name}") for name in ("files", "sessions", "corrections", "undone_trades")),
)


@dataclass(frozen=True)
class Job:
    lake: Lake
    stage: Stage
    month: Month
    inputs: Mapping[str, pl.DataFrame]
    """The month's rows of each plan, which the SQL reads as `input.files` and so on."""


@dataclass(frozen=True)
class Plan:
    lake: Lake
    stage: Stage
    inputs: Mapping[str, pl.DataFrame]
    digests: Mapping[Month, str]
    """Of the inputs of each month that has any files."""

    def fingerprint(self, month: Month) -> str:
        text = self.stage.sql_hash + self.digests.get(month, "")
        return hashlib.sha256(text.encode()).hexdigest()

    def job(self, month: Month) -> Job:
        own = {"segment": month.segment, "month": month.first_day}
        inputs = {name: rows.filter(**own).drop("month") for name, rows in self.inputs.items()}
        return Job(self.lake, self.stage, month, inputs)


def plan(stage: Stage, lake: Lake) -> Plan:
    views = dict(stage.plans)
    needed = statements.required(views.values(), statements.scans())
    sql = "".join([*statements.create_schemas(needed), *(each.unbound_sql for each in needed)])
    with _connection(lake) as connection:
        connection.execute(sql.replace("{lake}", statements.escaped(str(lake.root))))
        inputs = {name: connection.sql(f"FROM {view}").pl() for name, view in views.items()}
        inputs["files"] = inputs["files"].filter(pl.col("table_name").is_in(stage.vendor_tables))
        for name, rows in inputs.items():
            connection.register(name, rows.to_arrow())
        every_row = " UNION ".join(
            f"SELECT segment, month, '{name}' || {name}::VARCHAR AS text FROM {name}"
            for name in inputs
        )
        digests = connection.sql(
            f"SELECT segment, month, bit_xor(md5_number(text))::VARCHAR FROM ({every_row})"
            " SEMI JOIN files USING (segment, month) GROUP BY ALL"
        ).fetchall()
    return Plan(lake, stage, inputs, {Month(*row[:2]): row[2] for row in digests})


def build(job: Job) -> dict[str, Staged]:
    """Each of the stage's tables, by its folder in curated/."""
    try:
        return _build(job, _MEGABYTES_A_THREAD)
    except duckdb.OutOfMemoryException:  # Not every step can spill.
        return _build(job, None)


def _build(job: Job, megabytes_a_thread: int | None) -> dict[str, Staged]:
    built = {}
    steps = statements.required(job.stage.tables, _inputs(job))
    with _connection(job.lake) as connection:
        if megabytes_a_thread:
            (threads,) = connection.sql("SELECT current_setting('threads')").fetchall()[0]
            connection.execute(f"SET memory_limit = '{megabytes_a_thread * max(threads, 2)}MB'")
        # Joins run as written, the smaller side on the right. DuckDB's guesses need more memory.
        connection.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
        for name, rows in job.inputs.items():
            connection.register(f"planned_{name}", rows.to_arrow())
        connection.execute("".join(statements.create_schemas(steps)))
        for step in steps:
            if step.is_stored:
                path = durable.temporary(job.lake.staging)
                copy = f"COPY ({step.body}\n) TO {literal(str(path))} ({_PARQUET})"
                (count,) = connection.execute(copy).fetchall()[0]
                built[step.name.split(".")[-1]] = Staged(path, count)
                step = replace(step, kind="VIEW", body=f"FROM {_scan([path])}")
            connection.execute(_in_slices(step, job) if step.name == _SLICED else step.unbound_sql)
    return built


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
        *(Definition(f"input.{name}", "VIEW", f"FROM planned_{name}") for name in job.inputs),
        *(_vendor_view(table, days.get(name, []), job) for name, table in registry.TABLES.items()),
    ]
    return {each.name: each for each in given}


def _vendor_view(table: Table, days: list[date], job: Job) -> Definition:
    if days:
        partitions = {Partition.of(table, job.month.segment, day) for day in days}
        dates = ", ".join(f"DATE '{day}'" for day in days)
        paths = sorted(job.lake.data / each.path for each in partitions)
        body = f"FROM {_scan(paths)} WHERE file_date IN ({dates})"
    else:
        nulls = ", ".join(f'NULL::{each.type.sql} AS "{each.name}"' for each in table.columns)
        body = f"SELECT {nulls} WHERE false"
    return Definition(f"vendor.{table.name}", "VIEW", body)


def _scan(paths: Iterable[Path]) -> str:
    patterns = ", ".join(f"'{statements.escaped(str(path))}'" for path in paths)
    return f"read_parquet([{patterns}], hive_partitioning = false)"


@contextmanager
def _connection(lake: Lake) -> Iterator[duckdb.DuckDBPyConnection]:
    with (
        tempfile.TemporaryDirectory(".tmp", ".", lake.staging) as spill,
        duckdb.connect(config={**database.OFFLINE, "temp_directory": spill}) as connection,
        database.reading(lake),
    ):
        connection.execute("SET enable_progress_bar = false")
        yield connection
