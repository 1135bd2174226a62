"""List what each month of curated/ is built from, by running the views in sql/plan/.

A build sees those inputs and nothing else. So a table's month is up to date exactly when the inputs
and the table's SQL are as they were, and that is what its fingerprint covers.

Ten years have too many corrections to trace every night. Most stay within their own session, and so
cannot change unless their month's file of corrections does. A fingerprint therefore covers that
file's hash and the corrections that reach another day. All are traced only for the months to build.
"""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import duckdb
import polars as pl

from etl.catalog import database, statements
from etl.catalog.definitions import Definition, definitions
from etl.curate import stages
from etl.curate.stages import Stage
from etl.lake import ops
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition, table_file
from schemas.registry import TABLES

_LIVE_FILES = {
    "segment": str,
    "table_name": str,
    "file_date": date,
    "file_name": str,
    "sha256": str,
    "rows_loaded": int,
    "rank": int,
    "written_as": str,
}
_NO_CHECK = Definition("internal.fault", "MACRO", "NULL", parameters="(pattern)")
"""The writer has compared the files with the ledger, and a new lake has no manifest yet."""

_TRACED = ("corrections", "undone_trades")
"""The inputs that come from plan.links alone."""


class Month(NamedTuple):
    first_day: date
    segment: str

    def path(self, table: str) -> str:
        return table_file(stages.folder(table), self.segment, self.first_day)


@dataclass(frozen=True)
class Plan:
    inputs: Mapping[str, pl.DataFrame]
    digests: Mapping[Month, str]
    """A hash of each month's inputs."""

    def months(self, table: str) -> set[Month]:
        rows = self.inputs[stages.main_input(table)].select("month", "segment").unique()
        return {Month(*row) for row in rows.iter_rows()}

    def fingerprint(self, table: str, month: Month) -> str:
        text = stages.sql_hash(table) + self.digests.get(month, "")
        return hashlib.sha256(text.encode()).hexdigest()

    def data_files(self, month: Month) -> set[str]:
        days = self.inputs_for(month)["files"].select("table_name", "file_date").iter_rows()
        return {Partition.for_day(TABLES[name], month.segment, day).path for name, day in days}

    def inputs_for(self, month: Month) -> dict[str, pl.DataFrame]:
        own = {"segment": month.segment, "month": month.first_day}
        return {name: rows.filter(**own).drop("month") for name, rows in self.inputs.items()}


def plan(stage: Stage, lake: Lake, ledger: Ledger) -> Plan:
    """Its inputs are enough for the fingerprints. A build needs them `traced`."""
    tables = None if "days" in stage.plans else stage.vendor_tables
    files = ops.live_files(ledger, _LIVE_FILES, tables)
    with _planning(stage.plans.values(), "is_late", lake, files) as connection:
        inputs = {name: connection.sql(f"FROM {view}").pl() for name, view in stage.plans.items()}
        inputs["files"] = inputs["files"].filter(pl.col("table_name").is_in(stage.vendor_tables))
        for name, rows in inputs.items():
            connection.register(name, rows.to_arrow())
        every_row = " UNION ".join(
            f"SELECT segment, month, '{name}' || {name}::VARCHAR AS text FROM {name}"
            for name in inputs
        )
        hashes = connection.sql(
            f"SELECT month, segment, bit_xor(md5_number(text))::VARCHAR FROM ({every_row})"
            " GROUP BY ALL"
        ).fetchall()
    digests = {Month(*row[:2]): row[2] for row in hashes}
    for month in digests if stage is stages.TABLES else ():
        digests[month] += _corrections_file(month, ledger) or ""
    return Plan(inputs, digests)


def traced(plan: Plan, months: Collection[Month], lake: Lake, ledger: Ledger) -> Plan:
    """The plan with every correction that bears on these months. It is then good only for them."""
    if "corrections" not in plan.inputs or not any(_corrections_file(it, ledger) for it in months):
        return plan
    listed = ", ".join(sorted({f"DATE '{month.first_day}'" for month in months}))
    is_wanted = f"report_month IN ({listed}) OR target_month IN ({listed})"
    views = {name: stages.TABLES.plans[name] for name in _TRACED}
    with _planning(views.values(), is_wanted, lake) as connection:
        inputs = {name: connection.sql(f"FROM {view}").pl() for name, view in views.items()}
    return replace(plan, inputs={**plan.inputs, **inputs})


def _corrections_file(month: Month, ledger: Ledger) -> str | None:
    (table,) = stages.CORRECTIONS.tables
    return ledger.outputs.get(month.path(table)).sha256


@contextmanager
def _planning(
    views: Collection[str], is_wanted: str, lake: Lake, files: pl.DataFrame | None = None
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A database that has these views of sql/plan/."""
    wanted = replace(definitions()["plan.is_wanted"], body=is_wanted)
    given = statements.scans() | {each.name: each for each in (_NO_CHECK, wanted)}
    needed = statements.required(views, given)
    sql = "".join([*statements.create_schemas(needed), *(each.unbound_sql for each in needed)])
    with database.in_memory(lake) as connection:
        if files is not None:
            connection.register("ledger", files.to_arrow())
        connection.execute(sql.replace("{lake}", statements.escaped(str(lake.root))))
        yield connection
