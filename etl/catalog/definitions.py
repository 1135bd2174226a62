"""The views, macros and tables in sql/, one to a file, with the description at the top of each.

A file's opening comment describes it. After an empty comment line come its columns, as
`name: meaning`, or as `As in OTHER: name, name` to share the meanings of another view's.
OTHER may also be a feed's stored table, and the names may be `all`.
"""

import re
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

from schemas.feeds.registry import FEED_TABLES
from schemas.field import Field
from schemas.registry import TABLES

PRIVATE_SCHEMAS = ("internal", "checks", "plan", "input", "build", "_meff")

_PACKAGE = Path(__file__).resolve().parents[1]
# Inside the package once installed; beside it in a checkout.
_FOLDER = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"
_CREATE = re.compile(r"^CREATE (VIEW|MACRO|TABLE) ([\w.]+)(\(.*?\))? AS( TABLE)?", re.M | re.S)


@dataclass(frozen=True)
class Definition:
    name: str
    kind: str
    """VIEW, MACRO, MACRO TABLE or TABLE."""
    body: str
    """What follows AS, without the final semicolon."""
    doc: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    parameters: str = ""

    @property
    def sql(self) -> str:
        kind, _, table = self.kind.partition(" ")
        return f"CREATE {kind} {self.name}{self.parameters} AS {table}\n{self.body};"

    @property
    def unbound_sql(self) -> str:
        """For a database that is not kept. A view is then bound only when it is used."""
        if self.kind == "VIEW":
            return f"CREATE VIEW {self.name} WITH (defer_binding) AS\n{self.body};"
        return self.sql

    @property
    def schema(self) -> str:
        return self.name.rpartition(".")[0]

    @property
    def is_public(self) -> bool:
        return self.schema not in PRIVATE_SCHEMAS

    @property
    def is_stored(self) -> bool:
        """Whether it is a table in curated/. Those of the other schemas are temporary."""
        return self.kind == "TABLE" and self.schema not in ("plan", "input", "build")

    @cached_property
    def mentions(self) -> list[str]:
        """The words in it that may name another definition."""
        pattern = r"\b(?:(?<=FROM )|(?<=JOIN ))[\w.]+|\b\w+\.\w+|\b\w+(?=\()"
        code = re.sub("--.*", "", f"{self.parameters} {self.body}")
        return sorted(set(re.findall(pattern, code)) - {self.name})


@cache
def definitions() -> dict[str, Definition]:
    return {name: _parse(name) for name in _files()}


@cache
def _files() -> dict[str, re.Match[str]]:
    texts = (path.read_text("utf-8") for path in sorted(_FOLDER.rglob("*.sql")))
    return {create[2]: create for text in texts for create in _CREATE.finditer(text)}


@cache
def _parse(name: str) -> Definition:
    create = _files()[name]
    header = create.string[: create.start()].splitlines()
    doc, _, listed = "\n".join(line.removeprefix("--").strip() for line in header).partition("\n\n")
    columns = {}
    for line in listed.splitlines():
        column, words = line.split(": ", 1)
        if (other := column.removeprefix("As in ")) == column:
            columns[column] = words
        else:
            meanings = _meanings_in(other)
            shared = meanings if words == "all" else words.split(", ")
            columns |= {column: meanings[column] for column in shared}
    return Definition(
        name,
        create[1] + (create[4] or ""),
        create.string[create.end() :].strip().removesuffix(";"),
        doc.replace("\n", " "),
        columns,
        re.sub(r"\s*\n\s*", " ", create[3] or "").replace("( ", "(").replace(" )", ")"),
    )


@cache
def _meanings_in(other: str) -> dict[str, str]:
    if other in FEED_TABLES:
        return {column.name: meaning(column, "FIX") for column in FEED_TABLES[other].columns}
    if other == "vendor":
        return {
            each.name: each.doc for table in reversed(TABLES.values()) for each in table.columns
        }
    return _parse(other).columns


def meaning(field: Field, source: str) -> str:
    codes = f" Codes: {field.codes.name}." if field.codes else ""
    spelled = f" {source}: {' / '.join(field.spellings)}." if field.spellings else ""
    members = "".join(f" {each.name}: {each.doc}" for each in field.type.members)
    return field.doc + members + codes + spelled
