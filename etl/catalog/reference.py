"""Everything that an analyst can query, with its columns: for `meff describe` and the docs."""

import difflib
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from etl.catalog.definitions import definitions
from etl.catalog.generated import CODES_COLUMNS, CODES_DOC
from etl.catalog.table_views import table_views
from schemas.feeds.registry import FEEDS

TYPES = Path(__file__).with_name("types.json")
"""What DuckDB makes of the SQL in sql/. It is generated, because asking DuckDB takes seconds."""

ANALYST_GROUPS = {"views": "Views for analysis", "macros": "Macros for analysis"}
GROUPS = {
    **ANALYST_GROUPS,
    "ops": "The state of the lake (schema ops)",
    "vendor": "MEFF's files as delivered (schema vendor)",
    **{name: f"Recordings of a feed (schema {name})" for name in FEEDS},
}


@dataclass(frozen=True)
class Column:
    name: str
    doc: str
    type: str = ""
    spellings: tuple[str, ...] = ()
    codes: str = ""


@dataclass(frozen=True)
class Entry:
    name: str
    doc: str
    columns: tuple[Column, ...]
    parameters: str = ""
    returns: str = ""
    """The type of a macro that gives one value."""

    @property
    def group(self) -> str:
        return self.name.rpartition(".")[0] or ("macros" if self.parameters else "views")


@cache
def entries() -> dict[str, Entry]:
    """The analyst's views and macros, then ops, vendor and the feeds."""
    types = json.loads(TYPES.read_text("utf-8"))

    def entry(name: str, doc: str, columns: dict[str, str], parameters: str = "") -> Entry:
        typed = types.get(name, {})
        # In the order of the result, which is not that of the descriptions.
        names = sorted(columns, key=[*typed, *columns].index)
        described = tuple(Column(each, columns[each], typed.get(each, "")) for each in names)
        return Entry(name, doc, described, parameters, typed.get("", ""))

    written = [
        entry(each.name, each.doc, each.columns, each.parameters)
        for each in definitions().values()
        if each.is_public
    ]
    written.append(entry("codes", CODES_DOC, CODES_COLUMNS))
    stored = (
        Entry(
            view.name,
            view.table.doc,
            tuple(
                Column(
                    field.name,
                    field.doc + "".join(f" {each.name}: {each.doc}" for each in field.type.members),
                    field.type.sql,
                    field.spellings,
                    field.codes.name if field.codes else "",
                )
                for field in view.columns
            ),
        )
        for view in table_views()
    )
    every = sorted((*written, *stored), key=_place)
    return {each.name: each for each in every}


def _place(entry: Entry) -> tuple[int, bool, str]:
    return list(GROUPS).index(entry.group), bool(entry.parameters), entry.name


def find(name: str) -> Entry | None:
    name = name.lower().removeprefix("main.")
    return next(
        (entries()[full] for full in (name, f"vendor.{name}", f"ops.{name}") if full in entries()),
        None,
    )


def nearest_name(name: str) -> str | None:
    short = {full.rpartition(".")[2]: full for full in reversed(entries())}
    close = difflib.get_close_matches(name.lower().rpartition(".")[2], short, n=1)
    return short[close[0]] + entries()[short[close[0]]].parameters if close else None
