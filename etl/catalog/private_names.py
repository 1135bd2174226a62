"""Prefix every name inside a macro, so that an argument means what the caller meant.

DuckDB pastes an argument into the macro as it was written. There `contract_code` would be the
macro's own column, and a subquery would read the macro's CTEs. With no ordinary name in sight,
both can only be the caller's. A constant stays a constant, so DuckDB still skips files by it.
"""

from typing import Any

from etl.catalog import syntax
from etl.catalog.syntax import Node

PREFIX = "_meff_"
_PREFIXED = f"""SELECT COLUMNS('^(?:{PREFIX})?(.*)$') AS "{PREFIX}\\1" """
_UNPREFIXED = f"""SELECT COLUMNS('^(?:{PREFIX})?(.*)$') AS "\\1" """
_RELATIONS = ("BASE_TABLE", "SUBQUERY", "TABLE_FUNCTION", "EXPRESSION_LIST")


def argument(name: str) -> Node:
    """Where the caller's argument will be pasted."""
    return syntax.column(name) | {"is_argument": True}


def is_argument(node: Node) -> bool:
    return "is_argument" in node


def closed(view: Node) -> Node:
    """Marks a relation that holds no argument, so that the names inside it can stay."""
    return view | {"is_closed": True}


def in_query(query: Node) -> Node:
    """The result's columns keep their names."""
    return _selected(_UNPREFIXED, syntax.subquery(_renamed(query, frozenset()), PREFIX))


def in_expression(expression: Node) -> Node:
    return _renamed(expression, frozenset())


def _selected(select: str, relation: Node) -> Node:
    return syntax.query(select) | {"from_table": relation}


def _renamed(node: Node, tables: frozenset[str]) -> Node:
    """`tables` are the relations in sight. They tell `table.column` from `column.member`."""
    kind = syntax.kind(node)
    if kind in _RELATIONS:
        return _relation(node, tables)
    if "from_table" in node:
        tables |= _names_in(node["from_table"])
    node = syntax.with_children(node, lambda child: _renamed(child, tables))
    if kind == "COLUMN_REF" and not is_argument(node):
        names = node["column_names"]
        own = 2 if names[0] in tables else 1
        node["column_names"] = [*_prefixed(names[:own]), *names[own:]]
    for key in ("relation_name", "exclude_list", "using_columns", "cte_name", "table", "column"):
        if node.get(key):
            node[key] = _prefixed(node[key])
    for key, part in (("select_list", "alias"), ("replace_list", "key"), ("map", "key")):
        if key in node:
            node[key] = [_with_prefixed(each, part) for each in node[key]]
    if "rename_list" in node:
        node["rename_list"] = [_with_prefixed(each, "value") for each in node["rename_list"]]
    return node


def _relation(node: Node, tables: frozenset[str]) -> Node:
    """Columns get the prefix as they enter a FROM, wherever their names come from."""
    alias = PREFIX + _alias(node)
    if "is_closed" in node:
        inner = node
    elif node["type"] == "BASE_TABLE":
        inner = node | syntax.table(PREFIX + node["table_name"])
    elif node["type"] == "TABLE_FUNCTION":
        given = [_option(each, tables) for each in node["function"].get("arguments", [])]
        inner = node | {"function": node["function"] | {"arguments": given}}
    else:
        inner = syntax.with_children(node, lambda child: _renamed(child, tables))
    return syntax.subquery(_selected(_PREFIXED, inner), alias)


def _option(given: Node, tables: frozenset[str]) -> Node:
    """A table function's `name = value` is parsed as a comparison with a column."""
    renamed = _renamed(given, tables)
    if given["expression"]["type"] == "COMPARE_EQUAL":
        renamed["expression"]["left"] = given["expression"]["left"]
    return renamed


def _names_in(relation: Node) -> set[str]:
    if relation["type"] == "JOIN":
        return _names_in(relation["left"]) | _names_in(relation["right"])
    return {_alias(relation)}


def _alias(relation: Node) -> str:
    """Subqueries with no alias may share one, as nothing refers to them."""
    function = relation.get("function", {}).get("function_name")
    return str(relation.get("alias") or relation.get("table_name") or function or "")


def _prefixed(names: Any) -> Any:
    return PREFIX + names if isinstance(names, str) else [PREFIX + name for name in names]


def _with_prefixed(node: Node, key: str) -> Node:
    return node | {key: PREFIX + node[key]} if node.get(key) else node
