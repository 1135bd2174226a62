"""The catalog as SQL text: stored tables and code tables from schemas/, and the rest from sql/."""

import glob
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import chain

from etl.catalog.definitions import definitions, meaning
from etl.catalog.table_views import StoredView, stored_views
from etl.lake.paths import Lake
from schemas.feeds.registry import FEEDS
from schemas.registry import CODES, TABLES
from schemas.rules import REJECTS, WARNINGS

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
    return catalog_sql_at(str(lake.root))


def catalog_sql_at(root: str) -> str:
    # DuckDB reads every key=value folder in a path as a column, even one above the lake.
    sql = _for_any_lake(hive_partitioning="=" not in root)
    return sql.replace("{lake}", glob.escape(root).replace("'", "''"))


@cache
def _for_any_lake(*, hive_partitioning: bool) -> str:
    written = {
        name: [
            each.sql.rstrip(),
            *_comments(each.kind, name, each.doc, each.columns),
        ]
        for name, each in definitions().items()
    }
    if not hive_partitioning:
        written["internal.stored"][0] = _stored_without_hive_partitioning()
    statements = chain(
        (f"CREATE SCHEMA {schema};" for schema in ("vendor", "ops", "checks", "internal", *FEEDS)),
        written.pop("internal.stored"),
        written.pop("internal.security_codes"),
        *map(_stored_view, stored_views()),
        _code_tables(),
        *written.values(),
    )
    return "\n".join(statements) + "\n"


def _stored_without_hive_partitioning() -> str:
    """The same columns as sql/internal/stored.sql gives. The files hold all of them but month."""
    monthly = ", ".join(_literal(name) for name, table in TABLES.items() if not table.ticks)
    return f"""CREATE MACRO internal.stored(name) AS TABLE
SELECT COLUMNS(lambda c: c <> 'filename' AND (c <> 'month' OR list_contains([{monthly}], name)))
FROM (
    SELECT *, regexp_extract(filename, 'month=([0-9-]+).data[.]parquet$', 1) AS month
    FROM read_parquet(
        '{{lake}}/[dm][ae]ta/' || name || '/*/*/data.parquet',
        hive_partitioning = false,
        filename = true
    )
);"""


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


def _stored_view(view: StoredView) -> Iterator[str]:
    table = view.table
    # Validation has made the two dates equal, and only file_date lets DuckDB skip partitions.
    same_day = {"session_date": "file_date AS session_date"} if table.one_session else {}
    columns = ", ".join(same_day.get(column.name, f'"{column.name}"') for column in view.columns)
    source = f"internal.stored({_literal(table.name)})"
    if view.columns != table.columns:
        source += " LEFT JOIN internal.security_codes USING (segment, file_date, security_code)"
    yield f"CREATE VIEW {view.name} AS SELECT {columns}\nFROM {source};"
    meanings = {column.name: meaning(column, view.source) for column in view.columns}
    yield from _comments("VIEW", view.name, table.doc, meanings)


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
