"""Everything that an analyst can query, with its columns: for `meff describe` and the docs."""

import difflib
from dataclasses import dataclass
from functools import cache

from etl.query.definitions import definitions
from etl.query.statements import CODES_COLUMNS, CODES_DOC
from schemas.registry import TABLES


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


@cache
def entries() -> dict[str, Entry]:
    """The analyst's views and macros, then ops, then vendor."""
    written = [
        Entry(
            each.name,
            each.doc,
            tuple(Column(*pair) for pair in each.columns.items()),
            each.parameters,
        )
        for each in definitions().values()
        if not each.name.startswith(("internal.", "checks."))
    ]
    written.append(
        Entry("codes", CODES_DOC, tuple(Column(*pair) for pair in CODES_COLUMNS.items()))
    )
    written.sort(key=lambda entry: ("." in entry.name, bool(entry.parameters), entry.name))
    vendor = (
        Entry(
            f"vendor.{name}",
            table.doc,
            tuple(
                Column(
                    field.name,
                    field.doc,
                    field.type.sql,
                    field.spellings,
                    field.codes.name if field.codes else "",
                )
                for field in table.columns
            ),
        )
        for name, table in sorted(TABLES.items())
    )
    return {entry.name: entry for entry in (*written, *vendor)}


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
