"""The views and macros in sql/, one to a file, with the description at the top of each.

A file's opening comment describes it. After an empty comment line come its columns, as
`name: meaning`, or as `As in OTHER: name, name` to share the meanings of another view's.
OTHER may also be a feed's stored table, and the names may be `all`.
"""

import re
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from schemas.feeds.registry import FEED_TABLES
from schemas.field import Field
from schemas.registry import TABLES

_PACKAGE = Path(__file__).resolve().parents[1]
# Inside the package once installed; beside it in a checkout.
_FOLDER = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"
_CREATE = re.compile(r"^CREATE (VIEW|MACRO) ([\w.]+)(\(.*?\))? AS( TABLE)?", re.MULTILINE)


@dataclass(frozen=True)
class Definition:
    name: str
    kind: str
    """As COMMENT ON spells it: VIEW, MACRO or MACRO TABLE."""
    parameters: str
    doc: str
    columns: dict[str, str]
    sql: str


@cache
def definitions() -> dict[str, Definition]:
    """By name, each after all that it uses."""
    texts = {}
    for path in sorted(_FOLDER.rglob("*.sql")):
        text = path.read_text("utf-8")
        texts[next(_CREATE.finditer(text))[2]] = text
    uses = {name: _names_in(text) & texts.keys() - {name} for name, text in texts.items()}
    found: dict[str, Definition] = {}
    for name in TopologicalSorter(
        {name: sorted(used) for name, used in uses.items()}
    ).static_order():
        found[name] = _parse(texts[name], found)
    return found


def _names_in(text: str) -> set[str]:
    qualified = re.findall(
        r"\b(?:internal|ops|checks|meffgate|bmegate)\.\w+", re.sub("--.*", "", text)
    )
    return {*qualified, *re.findall(r"\b(?:FROM|JOIN|As in) ([\w.]+)", text)}


@cache
def _vendor_meanings() -> dict[str, str]:
    return {
        column.name: column.doc for table in reversed(TABLES.values()) for column in table.columns
    }


def _meanings_in(other: str, earlier: dict[str, Definition]) -> dict[str, str]:
    if other in FEED_TABLES:
        return {column.name: meaning(column, "FIX") for column in FEED_TABLES[other].columns}
    return _vendor_meanings() if other == "vendor" else earlier[other].columns


def meaning(field: Field, source: str) -> str:
    codes = f" Codes: {field.codes.name}." if field.codes else ""
    spelled = f" {source}: {' / '.join(field.spellings)}." if field.spellings else ""
    members = "".join(f" {each.name}: {each.doc}" for each in field.type.members)
    return field.doc + members + codes + spelled


def _parse(text: str, earlier: dict[str, Definition]) -> Definition:
    create = _CREATE.search(text)
    assert create
    comment = [line.removeprefix("--").strip() for line in text[: create.start()].splitlines()]
    doc, _, listed = "\n".join(comment).partition("\n\n")
    columns = {}
    for line in listed.splitlines():
        name, words = line.split(": ", 1)
        if (other := name.removeprefix("As in ")) == name:
            columns[name] = words
        else:
            meanings = _meanings_in(other, earlier)
            shared = meanings if words == "all" else words.split(", ")
            columns |= {name: meanings[name] for name in shared}
    kind = create[1] + (create[4] or "")
    return Definition(
        create[2], kind, create[3] or "", doc.replace("\n", " "), columns, text[create.start() :]
    )
