"""The catalog as SQL text: vendor views and code tables from schemas/, and the rest from sql/."""

import glob
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from etl.lake.paths import Lake
from etl.query.definitions import definitions
from etl.rules import REJECTS, WARNINGS
from schemas.field import Field
from schemas.layout import Table
from schemas.registry import CODES, TABLES

CODES_DOC = "MEFF's code tables. `meff describe` says which table a vendor column uses."
CODES_COLUMNS = {
    "code_table": "Name of the table.",
    "code": "The code.",
    "meaning": "The code in words.",
}
_IN_WORDS = (
    "underlying",
    "product_type",
    "settlement_method",
    "family",
    "strategy_type",
    "trade_type",
)


def catalog_sql(lake: Lake) -> str:
    root = glob.escape(str(lake.root)).replace("'", "''")
    written = {
        name: [
            each.sql.replace("{lake}", root).rstrip(),
            *_comments(each.kind, name, each.doc, each.columns),
        ]
        for name, each in definitions().items()
    }
    statements = chain(
        (f"CREATE SCHEMA {schema};" for schema in ("vendor", "ops", "checks", "internal")),
        written.pop("internal.stored"),
        *map(_vendor_view, TABLES.values()),
        _code_tables(),
        *written.values(),
    )
    return "\n".join(statements) + "\n"


def meaning(field: Field) -> str:
    codes = f" Codes: {field.codes.name}." if field.codes else ""
    vendor = f" MEFF: {' / '.join(field.spellings)}." if field.spellings else ""
    return field.doc + codes + vendor


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _values(rows: Iterable[Iterable[str]]) -> str:
    return (
        "(VALUES\n" + ",\n".join(f"    ({', '.join(map(_literal, row))})" for row in rows) + "\n)"
    )


def _comments(kind: str, name: str, doc: str, columns: Mapping[str, str]) -> Iterator[str]:
    yield f"COMMENT ON {kind} {name} IS {_literal(doc)};"
    if kind == "VIEW":
        for column, text in columns.items():
            yield f'COMMENT ON COLUMN {name}."{column}" IS {_literal(text)};'


def _vendor_view(table: Table) -> Iterator[str]:
    # Validation has made the two dates equal, and only file_date lets DuckDB skip partitions.
    same_day = {"session_date": "file_date AS session_date"} if table.one_session else {}
    columns = ", ".join(same_day.get(column.name, f'"{column.name}"') for column in table.columns)
    name = f"vendor.{table.name}"
    yield f"CREATE VIEW {name} AS SELECT {columns}\nFROM internal.stored({_literal(table.name)});"
    yield from _comments(
        "VIEW", name, table.doc, {column.name: meaning(column) for column in table.columns}
    )


def _code_tables() -> Iterator[str]:
    codes = ((name, *pair) for name, table in CODES.items() for pair in table.meanings.items())
    yield f"CREATE VIEW codes AS FROM {_values(codes)} AS codes (code_table, code, meaning);"
    yield from _comments("VIEW", "codes", CODES_DOC, CODES_COLUMNS)
    rules = _values((REJECTS | WARNINGS).items())
    yield f"CREATE VIEW internal.rules AS FROM {rules} AS rules (rule, explanation);"
    for name in _IN_WORDS:
        pairs = ", ".join(
            f"{_literal(code)}: {_literal(words)}" for code, words in CODES[name].meanings.items()
        )
        yield f"CREATE MACRO internal.{name}_words(code) AS map_extract(MAP {{{pairs}}}, code)[1];"
