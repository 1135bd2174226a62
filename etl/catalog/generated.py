"""The views and macros that are made from lists of tables or codes, and have no file in sql/."""

from collections.abc import Iterable, Iterator

from etl.catalog.definitions import Definition, definitions, meaning
from etl.catalog.table_views import TableView, table_views
from schemas.registry import CODES, TABLES, tables_with
from schemas.roles import Role
from schemas.rules import REJECTS, WARNINGS

CODES_DOC = "MEFF's code tables. `meff describe` says which table a vendor column uses."
CODES_COLUMNS = {
    "code_table": "Name of the table.",
    "code": "The code.",
    "meaning": "The code in words.",
}


def generated() -> list[Definition]:
    return [*map(_table_view, table_views()), *_roles(), *_code_tables(), _row_hashes()]


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _values(rows: Iterable[Iterable[str]]) -> str:
    return "(VALUES\n" + ",\n".join(f"    ({', '.join(map(literal, row))})" for row in rows) + "\n)"


def _table_view(view: TableView) -> Definition:
    table = view.table
    # Validation has made the two dates equal, and only file_date lets DuckDB skip partitions.
    same_day = {"session_date": "file_date AS session_date"} if table.one_session else {}
    columns = ", ".join(same_day.get(column.name, f'"{column.name}"') for column in view.columns)
    period = "" if table.ticks else ", period := 'month=????-??'"
    source = f"internal.data_files({literal(table.name)}{period})"
    if view.columns != table.columns:
        source = (
            f"(SELECT *, coalesce(code_scope, '') AS scope FROM {source}) "
            "LEFT JOIN internal.security_codes USING (segment, file_date, scope, security_code)"
        )
    meanings = {column.name: meaning(column, view.source) for column in view.columns}
    return Definition(view.name, "VIEW", f"SELECT {columns}\nFROM {source}", table.doc, meanings)


def _roles() -> Iterator[Definition]:
    cases = " ".join(f"WHEN '{name}' THEN {table.priority}" for name, table in TABLES.items())
    yield Definition("internal.priority", "MACRO", f"CASE name {cases} END", parameters="(name)")
    for word, role in Role.__members__.items():
        tables = tables_with(role)
        body = f"name IN ({', '.join(literal(each.name) for each in tables)})"
        yield Definition(f"internal.gives_{word.lower()}", "MACRO", body, parameters="(name)")
        body = "\nUNION ALL BY NAME ".join(
            f"SELECT '{each.name}' AS table_name, {each.priority} AS priority, *"
            f" FROM vendor.{each.name}"
            for each in tables
        )
        yield Definition(f"internal.vendor_{word.lower()}", "VIEW", body)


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


def _row_hashes() -> Definition:
    """The rows that ops.digests covers: those of every stored table in the default schema."""
    body = "\nUNION ALL ".join(
        f"SELECT '{name}' AS table_name, segment, session_date,"
        f" build.row_hash(whole_row) AS row_hash FROM {name} AS whole_row"
        for name, each in sorted(definitions().items())
        if each.is_stored and not each.schema
    )
    return Definition("build.row_hashes", "VIEW", body)
