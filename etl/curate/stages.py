"""Which stored tables are built together, and what each is made from."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from etl.catalog import statements
from etl.catalog.definitions import Definition

_TOKEN = re.compile(r"""--[^\n]*|/\*.*?\*/|('[^']*'|"[^"]*"|\w+|[^\s;])""", re.DOTALL)


@dataclass(frozen=True, eq=False)
class Stage:
    label: str
    tables: tuple[str, ...]
    plans: Mapping[str, str]
    """Each table of the `input` schema, with the view that gives its rows for every month."""

    @cached_property
    def vendor_tables(self) -> set[str]:
        """The tables in data/ that its SQL reads."""
        steps = statements.required(self.tables, {})
        return {each.name.split(".")[1] for each in steps if each.schema == "vendor"}


# A correction can undo a trade of any earlier month. So the days that each month names are listed
# first, and then all corrections are matched.
LATE_DAYS = Stage("Finding late trades", ("internal.late_days",), {"files": "plan.own_files"})
CORRECTIONS = Stage(
    "Matching corrections", ("internal.corrections",), {"files": "plan.trade_files"}
)
TABLES = Stage(
    "Building curated/",
    tuple(name for name in statements.scans() if name not in LATE_DAYS.tables + CORRECTIONS.tables),
    {
        name: f"plan.{name}"
        for name in ("files", "days", "sessions", "corrections", "undone_trades")
    },
)
STAGES = (LATE_DAYS, CORRECTIONS, TABLES)


def folder(table: str) -> str:
    return f"curated/{table.split('.')[-1]}"


@cache
def main_input(table: str) -> str:
    """The input whose months the table is built for. A month of ticks alone has only days."""
    reads_files = any(each.schema == "vendor" for each in statements.required([table], {}))
    return "files" if reads_files else "days"


@cache
def sql_hash(table: str) -> str:
    """A hash of the table's SQL and of all that it uses. Comments and spacing do not count."""
    # A build is handed its files, so the way in which views find and check them does not count.
    given = {"internal.data_files": Definition("internal.data_files", "VIEW", "")}
    sql = "\n".join(each.sql for each in statements.required([table], given))
    return hashlib.sha256(" ".join(filter(None, _TOKEN.findall(sql))).encode()).hexdigest()
