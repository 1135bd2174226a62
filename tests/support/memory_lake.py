"""The real SQL on a few files, with no lake: no ledger, no Parquet and no catalog.

    lake = MemoryLake(FILES)
    rows(lake, "SELECT close FROM daily_prices")

FILES is the text that `lakes.deliver` takes. The real reader parses it. A stored table is built
when a query first needs it, for each segment and month, from the inputs that sql/plan/ lists. Views
and macros run as they are written in sql/, without the catalog's inlining.

Every file counts as loaded. Refusals, re-issues, files of many days, recordings and ops.files need
a real lake.
"""

import re
from dataclasses import replace
from datetime import date
from functools import cache
from io import BytesIO

import duckdb
import polars as pl

from etl.catalog import statements
from etl.catalog.definitions import Definition
from etl.curate import stages
from etl.lake.subscription import promised
from etl.read.text import files as reader
from etl.validate.rejects import validate
from schemas import names
from schemas.registry import TABLES
from tests.support.lakes import blocks

_LEDGER = {
    "segment": str,
    "table_name": str,
    "file_date": date,
    "file_name": str,
    "sha256": str,
    "rows_loaded": int,
    "rank": int,
    "written_as": str,
    "column_names": str,
}
_NO_MONTH = ("M3", "1970-01-01")
_STORED = {name.split(".")[-1]: name for name in statements.scans()}
_IN_MONTH = "SELECT * EXCLUDE (built_for) FROM query_table('curated.' || name) WHERE {}"
_SAME_MONTH = "built_for = date_trunc('month', day::DATE)"
_STORAGE = (
    Definition(
        "internal.curated",
        "MACRO TABLE",
        _IN_MONTH.format(f"day IS NULL OR {_SAME_MONTH}"),
        parameters="(name, day := NULL, read_footers := false)",
    ),
    Definition("internal.days", "VIEW", "FROM memory.ledger"),
    Definition(
        "internal.days_of",
        "MACRO TABLE",
        "SELECT segment, file_date AS session_date FROM internal.days"
        " WHERE table_name = name AND rows_loaded > 0",
        parameters="(name)",
    ),
    Definition("internal.subscription", "VIEW", "FROM memory.promised"),
    Definition(
        "internal.file_versions",
        "VIEW",
        "SELECT *, 'loaded' AS status, true AS is_current, 0 AS rows_rejected,"
        " NULL::VARCHAR AS reason FROM memory.ledger",
    ),
)


class MemoryLake:
    def __init__(self, files):
        self.connection = duckdb.connect(config={"threads": 1})
        self.connection.execute(
            "SET GLOBAL TimeZone = 'UTC'; CREATE SCHEMA curated; CREATE SCHEMA data;"
            "SET disabled_optimizers = 'join_order,build_side_probe_side'"
        )
        self._loaded = _load(files, self.connection)
        given = [*_STORAGE, *(self._vendor_view(name) for name in TABLES)]
        self._catalog = _Database(self.connection, [*statements.scans().values(), *given])
        self._builds, self._built = {}, set()

    def sql(self, query):
        self.prepare(query)
        return self.connection.execute(f"SET TimeZone = 'UTC'; {query}").fetchall()

    def prepare(self, query):
        """Make all that the query names, so that `connection` can run it."""
        self._catalog.create(
            Definition("", "VIEW", query).mentions, before=self._build_what_it_reads
        )

    def _build_what_it_reads(self, step):
        for folder in re.findall(r"\w\('(\w+)'", step.body):
            if folder in _STORED and folder not in self._built:
                self._built.add(folder)
                self._build(_STORED[folder], f"memory.curated.{folder}")

    def _build(self, table, target):
        stage = next(each for each in stages.STAGES if table in each.tables)
        if not (months := self._months(stage, table)) and (columns := _no_rows.get(table)):
            self.connection.execute(f"CREATE TABLE {target} AS SELECT {columns} WHERE false")
            return
        parts = []
        for segment, month in months or [_NO_MONTH]:
            build = self._month_build(stage, segment, month)
            build.create([table])
            parts.append(f"SELECT *, DATE '{month}' AS built_for FROM {build.qualified(table)}")
        self.connection.execute(f"CREATE TABLE {target} AS {' UNION ALL '.join(parts)}")
        described = self.connection.execute(f"DESCRIBE {target}").fetchall()
        _no_rows[table] = ", ".join(f'NULL::{kind} AS "{name}"' for name, kind, *_ in described)

    def _months(self, stage, table):
        planned = self._planned(stage, stages.main_input(table))
        return self.sql(f"SELECT DISTINCT segment, month FROM ({planned}) ORDER BY ALL")

    def _planned(self, stage, name):
        """A query for one input's rows of every month."""
        view = stage.plans[name]
        self.prepare(f"FROM {view}")
        table = f"memory.planned_{view.split('.')[1]}"
        self.connection.execute(f"CREATE TABLE IF NOT EXISTS {table} AS FROM {view}")
        only = f" WHERE table_name IN {sorted(stage.vendor_tables)}" if name == "files" else ""
        return f"FROM {table}{only}"

    def _month_build(self, stage, segment, month):
        """A database that sees only the month's inputs, as in etl/curate/months.py."""
        if (key := (stage, segment, month)) not in self._builds:
            own = f"WHERE segment = '{segment}' AND month = '{month}'"
            inputs = (
                Definition(
                    f"input.{name}",
                    "VIEW",
                    f"SELECT * EXCLUDE (month) FROM ({self._planned(stage, name)}) {own}",
                )
                for name in stage.plans
            )
            given = [
                Definition("input.month", "MACRO", f"DATE '{month}'", parameters="()"),
                *inputs,
                *(self._vendor_view(name, only_inputs=True) for name in TABLES),
            ]
            self._builds[key] = _Build(self.connection, given, f"build_{len(self._builds)}")
        return self._builds[key]

    def _vendor_view(self, table, only_inputs=False):
        body = f"FROM memory.data.{table}"
        if table not in self._loaded:
            body = f"SELECT {_nulls(table)} WHERE false"
        elif only_inputs:
            own = f"FROM input.files WHERE table_name = '{table}'"
            body += f" SEMI JOIN ({own}) USING (segment, file_date)"
        return Definition(f"vendor.{table}", "VIEW", body)


class _Database:
    """Creates each definition once, when it is first needed."""

    def __init__(self, connection, given):
        self.connection = connection
        self.given = {each.name: each for each in given}
        self.created = set()

    def create(self, wanted, before=lambda step: None):
        for step in statements.required(wanted, self.given):
            if step.name not in self.created:
                before(step)  # It may create the step itself.
            if step.name not in self.created:
                schema = f"CREATE SCHEMA IF NOT EXISTS {step.schema};" if step.schema else ""
                self.connection.execute(schema + self._sql(step))
                self.created.add(step.name)

    def _sql(self, step):
        return step.unbound_sql


class _Build(_Database):
    """One month's database. Planning takes nearly all its time, so each view is run only once."""

    def __init__(self, connection, given, name):
        super().__init__(connection.cursor(), given)
        self.name = name
        self.connection.execute(f"ATTACH ':memory:' AS {name}; USE {name}")
        self.connection.execute("SET VARIABLE slices = 1; SET VARIABLE slice = 0")

    def _sql(self, step):
        is_rule = step.kind == "VIEW" and step.schema != "vendor"
        return replace(step, kind="TABLE").sql if is_rule else step.unbound_sql

    def qualified(self, table):
        return f"{self.name}.{table if '.' in table else f'main.{table}'}"


_no_rows = {}
"""The columns of each stored table that was built before, for a lake that gives it no input."""


@cache
def _nulls(table):
    return ", ".join(f'NULL::{each.type.sql} AS "{each.name}"' for each in TABLES[table].columns)


def _load(files, connection):
    """Fill `data.TABLE` and `ledger`, and return the names of the tables that have rows."""
    frames, ledger = {}, {}
    for file_name, *lines in blocks(files):
        name, content = names.parse(file_name), "".join(f"{line}\r\n" for line in lines).encode()
        name = replace(name, day=name.day or reader.session_day(BytesIO(content), name, None))
        batches = list(validate(reader.read(BytesIO(content), name, file_name), name.table))
        assert not any(findings.rejected for _, findings in batches), f"{file_name} has rejects"
        parts = [rows for rows, _ in batches if rows.height]
        key = name.segment, name.table.name, name.day
        assert key not in ledger, f"Two files for {key}"
        columns = batches[0].findings.column_names if batches else None
        ledger[key] = (*key, file_name, file_name, sum(map(len, parts)), name.rank, "", columns)
        for rows in parts:
            frames.setdefault(name.table.name, []).append(rows)
    tables = {f"data.{table}": pl.concat(parts) for table, parts in frames.items()}
    tables["ledger"] = pl.DataFrame(list(ledger.values()), _LEDGER, orient="row")
    tables["promised"] = promised(None)
    for table, rows in tables.items():
        connection.from_arrow(rows.to_arrow()).create(table)
    return set(frames)
