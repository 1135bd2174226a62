"""SQL as DuckDB's own syntax tree, and back. No function here changes a tree that it is given."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

import duckdb

Node = dict[str, Any]

_PARSE = (
    "SELECT json_serialize_sql($1, skip_null := true, skip_empty := true, skip_default := true)"
)
_PLAIN = {"qualified_name", "column_names", "literal", "type_expr"}
"""Parts of a node that hold no expression."""


@cache
def _parser() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(
        config={"autoinstall_known_extensions": False, "threads": 1, "async_threads": 1}
    )


@cache
def query(sql: str) -> Node:
    ((text,),) = _parser().cursor().execute(_PARSE, [sql]).fetchall()
    parsed = json.loads(text)
    if parsed["error"]:
        raise ValueError(f"{parsed['error_message']} in {sql}")
    node: Node = parsed["statements"][0]["node"]
    return node


def expression(sql: str) -> Node:
    node: Node = query(f"SELECT {sql}")["select_list"][0]
    return node


def query_sql(node: Node) -> str:
    tree = json.dumps({"error": False, "statements": [{"node": node}]})
    ((sql,),) = _parser().cursor().execute("SELECT json_deserialize_sql($1)", [tree]).fetchall()
    return str(sql)


def expression_sql(node: Node) -> str:
    return query_sql(query("SELECT 1") | {"select_list": [node]}).removeprefix("SELECT ")


def column(name: str) -> Node:
    return {"class": "COLUMN_REF", "type": "COLUMN_REF", "column_names": [name]}


def table(name: str) -> Node:
    return {"type": "BASE_TABLE", "table_name": name, "qualified_name": {"path": [name]}}


def subquery(node: Node, alias: str = "") -> Node:
    """A query as a relation in FROM."""
    return {"type": "SUBQUERY", "alias": alias, "subquery": {"node": node}}


def kind(node: Node) -> str:
    """An expression's class, else a relation's or a query's type. A subquery can be either."""
    if "class" in node:
        return "SUBQUERY_EXPRESSION" if node["class"] == "SUBQUERY" else str(node["class"])
    return str(node.get("type", ""))


def name_of(node: Node) -> str:
    """The name of a table or a function, with its schema if one is written."""
    return ".".join(node["qualified_name"]["path"])


def with_children(node: Node, change: Callable[[Node], Node]) -> Node:
    changed = node.copy()
    for key, value in node.items():
        if type(value) in (dict, list) and key not in _PLAIN:
            changed[key] = _changed(value, change)
    return changed


def _changed(value: Any, change: Callable[[Node], Node]) -> Any:
    if isinstance(value, dict):
        return change(value)
    return [_changed(each, change) for each in value] if isinstance(value, list) else value
