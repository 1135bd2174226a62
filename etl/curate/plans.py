"""List what each month of curated/ is built from, by running the views in sql/plan/.

A build sees those inputs and nothing else. So a table's month is up to date exactly when the inputs
and the table's SQL are as they were, and that is what its fingerprint covers.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl

from etl.catalog import database, statements
from etl.catalog.definitions import Definition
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
    scans = statements.scans() | {_NO_CHECK.name: _NO_CHECK}
    needed = statements.required(stage.plans.values(), scans)
    sql = "".join([*statements.create_schemas(needed), *(each.unbound_sql for each in needed)])
    with database.in_memory(lake) as connection:
        connection.register("ledger", ops.live_files(ledger, _LIVE_FILES).to_arrow())
        connection.execute(sql.replace("{lake}", statements.escaped(str(lake.root))))
        inputs = {name: connection.sql(f"FROM {view}").pl() for name, view in stage.plans.items()}
        inputs["files"] = inputs["files"].filter(pl.col("table_name").is_in(stage.vendor_tables))
        for name, rows in inputs.items():
            connection.register(name, rows.to_arrow())
        every_row = " UNION ".join(
            f"SELECT segment, month, '{name}' || {name}::VARCHAR AS text FROM {name}"
            for name in inputs
        )
        digests = connection.sql(
            f"SELECT month, segment, bit_xor(md5_number(text))::VARCHAR FROM ({every_row})"
            " GROUP BY ALL"
        ).fetchall()
    return Plan(inputs, {Month(*row[:2]): row[2] for row in digests})
