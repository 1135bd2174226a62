"""The views and macros in sql/, with the descriptions at the top of each file.

A file's opening comment describes it. After an empty comment line come its columns, as
`name: meaning`, or as `As in OTHER: name, name` to share the meanings of another view's.
"""

import re
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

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
    for path in sorted(_FOLDER.glob("*/*.sql")):
        texts[f"{path.parent.name}.{path.stem}".removeprefix("main.")] = path.read_text("utf-8")
    uses = {name: _names_in(text) & texts.keys() - {name} for name, text in texts.items()}
    found: dict[str, Definition] = {}
    for name in TopologicalSorter(
        {name: sorted(used) for name, used in uses.items()}
    ).static_order():
        found[name] = _parse(texts[name], found)
    return found


def _names_in(text: str) -> set[str]:
    qualified = re.findall(r"\b(?:internal|ops|checks)\.\w+", re.sub("--.*", "", text))
    return {*qualified, *re.findall(r"\b(?:FROM|JOIN|As in) (\w+)", text)}


@cache
def _vendor_meanings() -> dict[str, str]:
    return {
        column.name: column.doc for table in reversed(TABLES.values()) for column in table.columns
    }


def _parse(text: str, earlier: dict[str, Definition]) -> Definition:
    create = _CREATE.search(text)
    assert create
    comment = [line.removeprefix("--").strip() for line in text[: create.start()].splitlines()]
    doc, _, listed = "\n".join(comment).partition("\n\n")
    columns = {}
    for line in listed.splitlines():
        name, meaning = line.split(": ", 1)
        if (other := name.removeprefix("As in ")) == name:
            columns[name] = meaning
        else:
            meanings = _vendor_meanings() if other == "vendor" else earlier[other].columns
            columns |= {shared: meanings[shared] for shared in meaning.split(", ")}
    kind = create[1] + (create[4] or "")
    return Definition(
        create[2], kind, create[3] or "", doc.replace("\n", " "), columns, text[create.start() :]
    )
