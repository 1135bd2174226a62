"""Run one file of sql/ on a few literal rows, without a lake.

    run("build.matched_reports", {"build.trade_reports": "trade_id;price\\n1;10"}, "count(*)")

Rows are given as a header and lines, with semicolons. A blank is null, and so is a column that is
left out, except those in `_DEFAULTS`. What is not given is worked out by the real SQL, from vendor
tables that are empty unless given. So a test is fastest if it gives all that the file itself reads.

For whole files, or more than one month or segment, use memory_lake.py.
"""

from dataclasses import replace
from functools import cache

import duckdb

from etl.catalog import statements
from etl.catalog.definitions import Definition, definitions
from etl.catalog.generated import literal
from schemas.registry import TABLES
from tests.support.lakes import rows

MONTH = "2024-01-01"
_DAY = "coalesce({session_date}, {file_date}, '2024-01-15')"
_DEFAULTS = {
    "segment": "'M3'",
    "session_date": _DAY,
    "file_date": _DAY,
    "source_file": "'file'",
    "source_line": "{line}",
}


def run(name, given, select="*", rest="ORDER BY ALL"):
    """The rows of `SELECT {select} FROM {name} {rest}`, in the build of M3's January 2024."""
    with Models([name], given) as models:
        return rows(models, f"SELECT {select} FROM {name} {rest}")


class Models:
    """A database in memory with the named definitions, for several queries of the same rows."""

    def __init__(self, names, given):
        literals = [_table(name, text) for name, text in given.items()]
        known = _without_a_lake() | {each.name: each for each in (_files(given), *literals)}
        steps = statements.required(names, known)
        self.connection = duckdb.connect(config={"threads": 1})
        self.connection.execute("SET TimeZone = 'UTC'; SET disabled_optimizers = 'join_order'")
        self.connection.execute("SET VARIABLE slices = 1; SET VARIABLE slice = 0")
        self.connection.execute("".join(statements.create_schemas(steps)))
        for step in steps:
            self.connection.execute(step.unbound_sql)

    def sql(self, query):
        return self.connection.execute(query).fetchall()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()


@cache
def _without_a_lake():
    """Stand-ins for all that reads the lake's files, or that the runner gives to a build."""
    plans = (name for name in definitions() if name.startswith("plan."))
    stand_ins = [
        *(_table(f"vendor.{name}", "") for name in TABLES),
        *(
            Definition(
                name.replace("plan.", "input."),
                "VIEW",
                f"SELECT * EXCLUDE (month) FROM {name} WHERE month = input.month()",
            )
            for name in plans
        ),
        Definition("input.month", "MACRO", f"DATE '{MONTH}'", parameters="()"),
        Definition("input.files", "VIEW", "FROM plan.live_files"),
        Definition("internal.days", "VIEW", "FROM plan.live_files"),
        replace(definitions()["internal.trading_days"], kind="TABLE", body=_WEEKDAYS),
    ]
    return {each.name: each for each in stand_ins}


_WEEKDAYS = """
    SELECT 'M3' AS segment, day::DATE AS session_date,
        lag(day::DATE) OVER (ORDER BY day) AS previous_trading_day
    FROM range(DATE '2023-01-01', DATE '2025-01-01', INTERVAL 1 DAY) AS days (day)
    WHERE isodow(day) < 6
"""


def _files(given):
    """A file for each table and day of the vendor rows given."""
    tables = [name for name in given if name.startswith("vendor.")] or ["vendor.pv"]
    body = " UNION ALL ".join(
        f"SELECT segment, '{name.removeprefix('vendor.')}' AS table_name, file_date,"
        " 'file.TXT' AS file_name, '' AS sha256, count(*) AS rows_loaded, 3 AS rank"
        f" FROM {name} GROUP BY segment, file_date"
        for name in tables
    )
    return Definition("plan.live_files", "TABLE", body)


def _table(name, text):
    header, *lines = [line.strip().split(";") for line in text.strip().splitlines()] or [[]]
    types = _types(name)
    assert set(header) <= set(types), f"{name} has no {set(header) - set(types)}"
    columns = ", ".join(f'NULL::{kind} AS "{column}"' for column, kind in types.items())
    selects = [f"SELECT {columns} WHERE false"]
    for number, line in enumerate(lines, 1):
        cells = {key: literal(cell) for key, cell in zip(header, line, strict=True) if cell}
        days = {key: cells.get(key, "NULL") for key in ("session_date", "file_date")}
        defaults = {key: sql.format(line=number, **days) for key, sql in _DEFAULTS.items()}
        values = {key: sql for key, sql in (defaults | cells).items() if key in types}
        selects.append(
            "SELECT " + ", ".join(f'{sql}::{types[key]} AS "{key}"' for key, sql in values.items())
        )
    return Definition(name, "TABLE" if lines else "VIEW", " UNION ALL BY NAME ".join(selects))


@cache
def _types(name):
    if name.startswith("vendor."):
        return {each.name: each.type.sql for each in TABLES[name.removeprefix("vendor.")].columns}
    with Models([name], {}) as models:
        return {column: kind for column, kind, *_ in models.sql(f"DESCRIBE {name}")}
