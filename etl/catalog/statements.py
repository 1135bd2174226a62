"""The catalog as SQL text: the definitions in sql/, and those generated from schemas/."""

import glob
import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from etl.catalog.definitions import Definition, definitions
from etl.catalog.generated import generated, literal

_WRITERS = ("definitions", "inlining", "private_names", "statements", "syntax")
"""The modules whose code shapes the catalog's text."""


def catalog_sql(root: str) -> str:
    """Every public view and macro of the lake at `root`, with its comments."""
    return _catalog_anywhere().replace("{lake}", escaped(root))


def distant_catalog_sql(root: str, stand_in: str) -> str:
    """The same for a place that need not be within reach.

    DuckDB reads files to create a view or a macro. A variable leads it to the lake at `stand_in`,
    and no later session has that variable.
    """
    place = f"coalesce(system.main.getvariable('_meff_stand_in'), '{escaped(root)}')"
    catalog = _catalog_anywhere().replace("'{lake}'", place)
    return f"SET VARIABLE _meff_stand_in = '{escaped(stand_in)}';\n{catalog}"


def escaped(root: str) -> str:
    """A path or URL as it must stand in a quoted pattern for read_parquet."""
    return glob.escape(root).replace("'", "''")


@cache
def _catalog() -> list[Definition]:
    """The private definitions are there as written, for meff's own queries."""
    # Imported here, because an idle run needs only version_line and should not wait for DuckDB.
    from etl.catalog.inlining import Inliner

    inliner = Inliner(_known() | scans())
    public = [name for name, each in _known().items() if each.is_public or each.is_stored]
    needed = required(public, scans())
    return [
        inliner.root_for_views(),
        *(inliner.self_contained(each) if each.is_public else each for each in needed),
    ]


@cache
def _catalog_anywhere() -> str:
    lines = [version_line(), *create_schemas(_catalog())]
    for each in _catalog():
        lines += [each.sql, *_comments(each)]
    return "\n".join(lines) + "\n"


@cache
def version_line() -> str:
    """The first line of catalog.sql. It changes with any definition, and with the writers."""
    code = [Path(__file__).with_name(f"{name}.py").read_text("utf-8") for name in _WRITERS]
    everything = repr([*_known().values(), *code])
    return f"-- SQL version {hashlib.sha256(everything.encode()).hexdigest()[:16]}"


def required(names: Iterable[str], given: Mapping[str, Definition]) -> list[Definition]:
    """The named definitions and all that they use, each after those that it uses.

    `given` adds definitions, or stands in for those of the same names.
    """
    known, found = {**_known(), **given}, {}

    def visit(name: str) -> None:
        if name in known and name not in found:
            for other in known[name].mentions:
                visit(other)
            found[name] = known[name]

    for name in names:
        visit(name)
    return list(found.values())


def create_schemas(needed: Iterable[Definition]) -> list[str]:
    return [f"CREATE SCHEMA {name};" for name in sorted({each.schema for each in needed} - {""})]


@cache
def scans() -> dict[str, Definition]:
    """Each stored table as it is queried: a view of its files in curated/."""
    return {
        name: replace(each, kind="VIEW", body=_scan(name.split(".")[-1]))
        for name, each in definitions().items()
        if each.is_stored
    }


def _scan(folder: str) -> str:
    """Only contracts is large enough to need its footers: see sql/storage/curated.sql."""
    return f"FROM internal.curated('{folder}', read_footers := {folder == 'contracts'})"


@cache
def _known() -> dict[str, Definition]:
    return {each.name: each for each in generated()} | definitions()


def _comments(each: Definition) -> Iterator[str]:
    if each.is_public:
        yield f"COMMENT ON {each.kind} {each.name} IS {literal(each.doc)};"
        for column, text in each.columns.items() if each.kind == "VIEW" else ():
            yield f'COMMENT ON COLUMN {each.name}."{column}" IS {literal(text)};'
