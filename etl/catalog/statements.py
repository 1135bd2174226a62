"""The catalog as SQL text: the definitions in sql/, and those generated from schemas/."""

import glob
import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache

from etl.catalog.definitions import Definition, definitions, meaning
from etl.catalog.table_views import StoredView, stored_views
from schemas.registry import CODES
from schemas.rules import REJECTS, WARNINGS

CODES_DOC = "MEFF's code tables. `meff describe` says which table a vendor column uses."
CODES_COLUMNS = {
    "code_table": "Name of the table.",
    "code": "The code.",
    "meaning": "The code in words.",
}


def catalog_sql(root: str) -> str:
    """Every public view and macro of the lake at `root`, with its comments."""
    return _catalog_anywhere().replace("{lake}", escaped(root))


def escaped(root: str) -> str:
    """A path or URL as it must stand in a quoted pattern for read_parquet."""
    return glob.escape(root).replace("'", "''")


@cache
def _catalog_anywhere() -> str:
    public = [name for name, each in _known().items() if each.is_public or each.is_stored]
    needed = required(public, scans())
    lines = [version_line(), *create_schemas(needed)]
    for each in needed:
        lines += [each.sql, *_comments(each)]
    return "\n".join(lines) + "\n"


@cache
def version_line() -> str:
    """The first line of catalog.sql. It changes with any SQL, that of the stored tables too."""
    everything = "".join(each.sql for each in _known().values())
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
        name: replace(each, kind="VIEW", body=f"FROM internal.curated('{name.split('.')[-1]}')")
        for name, each in definitions().items()
        if each.is_stored
    }


@cache
def _known() -> dict[str, Definition]:
    generated = (*map(_stored_view, stored_views()), *_code_tables())
    return {each.name: each for each in generated} | definitions()


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _values(rows: Iterable[Iterable[str]]) -> str:
    return "(VALUES\n" + ",\n".join(f"    ({', '.join(map(literal, row))})" for row in rows) + "\n)"


def _comments(each: Definition) -> Iterator[str]:
    if each.is_public:
        yield f"COMMENT ON {each.kind} {each.name} IS {literal(each.doc)};"
        for column, text in each.columns.items() if each.kind == "VIEW" else ():
            yield f'COMMENT ON COLUMN {each.name}."{column}" IS {literal(text)};'


def _stored_view(view: StoredView) -> Definition:
    table = view.table
    # Validation has made the two dates equal, and only file_date lets DuckDB skip partitions.
    same_day = {"session_date": "file_date AS session_date"} if table.one_session else {}
    columns = ", ".join(same_day.get(column.name, f'"{column.name}"') for column in view.columns)
    source = f"internal.stored({literal(table.name)})"
    if view.columns != table.columns:
        source = (
            f"(SELECT *, coalesce(code_scope, '') AS scope FROM {source}) "
            "LEFT JOIN internal.security_codes USING (segment, file_date, scope, security_code)"
        )
    meanings = {column.name: meaning(column, view.source) for column in view.columns}
    return Definition(view.name, "VIEW", f"SELECT {columns}\nFROM {source}", table.doc, meanings)


def _code_tables() -> Iterator[Definition]:
    codes = ((name, *pair) for name, table in CODES.items() for pair in table.meanings.items())
    body = f"FROM {_values(codes)} AS code_tables (code_table, code, meaning)"
    yield Definition("codes", "VIEW", body, CODES_DOC, CODES_COLUMNS)
    body = f"FROM {_values((REJECTS | WARNINGS).items())} AS rules (rule, explanation)"
    yield Definition("internal.rules", "VIEW", body)
    for name, table in CODES.items():
        pairs = (f"{literal(code)}: {literal(words)}" for code, words in table.meanings.items())
        body = f"map_extract(MAP {{{', '.join(pairs)}}}, code)[1]"
        yield Definition(f"internal.{name}_words", "MACRO", body, parameters="(code)")
