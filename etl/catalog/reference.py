"""Everything that an analyst can query, with its columns: for `meff describe` and the docs."""

import difflib
from dataclasses import dataclass
from functools import cache

from etl.catalog.definitions import definitions
from etl.catalog.statements import CODES_COLUMNS, CODES_DOC
from etl.catalog.table_views import stored_views
from schemas.feeds.registry import FEEDS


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
    """The analyst's views and macros, then ops, vendor and the feeds."""
    written = [
        Entry(
            each.name,
            each.doc,
            tuple(Column(*pair) for pair in each.columns.items()),
            each.parameters,
        )
        for each in definitions().values()
        if each.is_public
    ]
    written.append(
        Entry("codes", CODES_DOC, tuple(Column(*pair) for pair in CODES_COLUMNS.items()))
    )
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
        for view in stored_views()
    )
    every = sorted((*written, *stored), key=_place)
    return {entry.name: entry for entry in every}


def _place(entry: Entry) -> tuple[int, bool, str]:
    schema = entry.name.rpartition(".")[0]
    return ("", "ops", "vendor", *FEEDS).index(schema), bool(entry.parameters), entry.name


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
