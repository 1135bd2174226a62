"""Make a public view or macro self-contained: put in it everything that it names.

DuckDB looks up a macro's names in the caller's database, and lets a temporary table or a macro of
the caller's stand in for a view's. So a public definition may name nothing but DuckDB's own
functions, and those by their full names.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache

from etl.catalog import private_names, syntax
from etl.catalog.definitions import Definition
from etl.catalog.syntax import Node

_ROOT = "internal.lake_root"
_ROOT_FOR_VIEWS = "_meff.lake_root"
_DAY_OF = "internal.madrid_day"
_LIST_SORTS = ("list_sort", "list_grade_up")
_VIEW = re.compile(r'"view ([\w.]+)"')
"""Stands for a view until the tree is text again, so that each view is worked out only once."""
_PLAIN_SCAN = re.compile(
    r"""(?P<columns>SELECT [\w", ]+\n)FROM internal\.data_files\('(?P<table>\w+)'(?P<rest>.*)\)"""
)


class Inliner:
    def __init__(self, known: Mapping[str, Definition]) -> None:
        self.known = known
        self._view_sql = cache(self._view_sql_anew)

    def root_for_views(self) -> Definition:
        """The one name that a view keeps, which gives the lake's place.

        It is not in `internal`, which would be ambiguous beside a database of that name.
        """
        return replace(self.known[_ROOT], name=_ROOT_FOR_VIEWS)

    def self_contained(self, definition: Definition) -> Definition:
        if definition.kind == "VIEW":
            body, root = self._view_sql(definition.body), f"{_ROOT_FOR_VIEWS}()"
        else:
            body, root = self._macro_sql(definition), self.known[_ROOT].body
        return replace(definition, body=body.replace(f"{_ROOT}()", root))

    def _macro_sql(self, macro: Definition) -> str:
        arguments = {name: private_names.argument(name) for name in _parameters(macro)}
        tree = _Scope(self.known, arguments).inline(_tree(macro))
        if macro.kind == "MACRO":
            return self._with_views(syntax.expression_sql(private_names.in_expression(tree)))
        return self._with_views(syntax.query_sql(private_names.in_query(tree)))

    def _view_sql_anew(self, body: str) -> str:
        # Most views are a list of one table's columns. Parsing each would double the time.
        if scan := _PLAIN_SCAN.fullmatch(body):
            any_table = self._view_sql(f"FROM internal.data_files('{{table}}'{scan['rest']})")
            return f"{scan['columns']}FROM ({any_table.replace('{table}', scan['table'])})"
        return self._with_views(syntax.query_sql(_Scope(self.known, {}).inline(syntax.query(body))))

    def _with_views(self, sql: str) -> str:
        return _VIEW.sub(lambda view: f"({self._view_sql(self.known[view[1]].body)})", sql)


def _tree(definition: Definition) -> Node:
    return (syntax.expression if definition.kind == "MACRO" else syntax.query)(definition.body)


def _parameters(definition: Definition) -> dict[str, Node | None]:
    """Each with its default, if it has one."""
    listed = syntax.expression(f"f{definition.parameters or '()'}").get("arguments", [])
    return {
        each.get("name") or each["expression"]["column_names"][0]: (
            each["expression"] if "name" in each else None
        )
        for each in listed
    }


@dataclass(frozen=True)
class _Scope:
    """What the names mean at one place in a definition."""

    known: Mapping[str, Definition]
    arguments: Mapping[str, Node]
    ctes: frozenset[str] = field(default_factory=frozenset)
    depth: int = 0

    def inline(self, node: Node) -> Node:
        match syntax.kind(node):
            case "COLUMN_REF":
                return self._column(node)
            case "FUNCTION" | "WINDOW":
                return self._function(node)
            case "CAST":
                return self._cast(node)
            case "LAMBDA":
                return self._lambda(node)
            case "BASE_TABLE":
                return self._table(node)
            case "TABLE_FUNCTION":
                return self._table_function(node)
            case "ORDER_DEFAULT" | "ASCENDING" | "DESCENDING":
                return _spelled_out(syntax.with_children(node, self.inline))
            case "JOIN" if self.arguments and node["join_type"] == "SEMI":
                return _as_inner_join(syntax.with_children(node, self.inline))
        return self._query(node) if "cte_map" in node else syntax.with_children(node, self.inline)

    def _query(self, node: Node) -> Node:
        """A CTE is visible to those after it, and to itself if it is recursive."""
        scope, ctes = self._with_cte(node.get("cte_name", "")), []
        for cte in node["cte_map"].get("map", []):
            ctes.append(scope.inline(cte))
            scope = scope._with_cte(cte["key"])
        rest = syntax.with_children(node | {"cte_map": {}}, scope.inline)
        return rest | {"cte_map": {"map": ctes}}

    def _with_cte(self, name: str) -> "_Scope":
        return replace(self, ctes=self.ctes | {name})

    def _column(self, node: Node) -> Node:
        first, *members = node["column_names"]
        if (given := self.arguments.get(first)) is None:
            return node
        if not members:
            return given | {"alias": node.get("alias", "")}
        if "column_names" in given:
            return given | node | {"column_names": [*given["column_names"], *members]}
        return node

    def _lambda(self, node: Node) -> Node:
        """Its parameters are numbered, so that they hide no name in an argument."""
        several = [each["expression"] for each in node["lhs"].get("arguments", [])]
        names = (each["column_names"][0] for each in several or [node["lhs"]])
        numbered = {name: syntax.column(f"{name}__{self.depth}") for name in names}
        scope = replace(self, arguments={**self.arguments, **numbered})
        lhs = (
            syntax.with_children(node["lhs"], scope.inline)
            if several
            else scope.inline(node["lhs"])
        )
        return node | {"lhs": lhs, "expr": scope.inline(node["expr"])}

    def _cast(self, node: Node) -> Node:
        """An argument that is cast to a date is its day in Madrid, whatever the session's zone."""
        node = node | {"child": self.inline(node["child"])}
        if node["type_expr"].get("type_name") == "DATE" and private_names.is_argument(
            node["child"]
        ):
            day = self._expanded(self.known[_DAY_OF], [{"expression": node["child"]}])
            return day | {"alias": node.get("alias", "")}
        return node

    def _function(self, node: Node) -> Node:
        node, name = syntax.with_children(node, self.inline), syntax.name_of(node)
        # An empty list also stands for the bound that a slice such as code[:4] leaves out.
        is_empty_list = name == "list_value" and "arguments" not in node
        if name == _ROOT or node.get("is_operator") or is_empty_list:
            return node
        if name in self.known and self.known[name].kind == "MACRO":
            body = self._expanded(self.known[name], node.get("arguments", []))
            return body | {"alias": node.get("alias", "")}
        if name in _LIST_SORTS and len(node["arguments"]) == 1:
            order = syntax.expression("f('ASC', 'NULLS LAST')")["arguments"]
            node["arguments"] = [*node["arguments"], *order]
        path = ["system", "main", node["function_name"]]
        return node | {"catalog": "system", "schema": "main", "qualified_name": {"path": path}}

    def _table(self, node: Node) -> Node:
        name = syntax.name_of(node)
        if name in self.ctes or name not in self.known:
            return node
        return private_names.closed(_in_place_of(node, syntax.table(f"view {name}"), name))

    def _table_function(self, node: Node) -> Node:
        name = syntax.name_of(node["function"])
        if name not in self.known and name != "query_table":
            return node | {"function": self._function(node["function"])}
        given = [self.inline(each) for each in node["function"].get("arguments", [])]
        if name == "query_table":
            table = syntax.query(f"FROM {given[0]['expression']['literal']['text']}")["from_table"]
            return self._table(table | {"alias": node.get("alias", "")})
        return _in_place_of(node, syntax.subquery(self._expanded(self.known[name], given)), name)

    def _expanded(self, definition: Definition, given: list[Node]) -> Node:
        parameters = _parameters(definition)
        arguments = {name: default for name, default in parameters.items() if default}
        for name, each in zip(parameters, given, strict=False):
            arguments[each.get("name", name)] = each["expression"]
        return _Scope(self.known, arguments, depth=self.depth + 1).inline(_tree(definition))


def _spelled_out(order: Node) -> Node:
    """The caller's session may have another default_order or default_null_order."""
    usual = {"type": "ASCENDING", "null_order": "NULLS LAST"}
    return order | {key: word for key, word in usual.items() if order[key] == "ORDER_DEFAULT"}


def _as_inner_join(join: Node) -> Node:
    """DuckDB 1.4 cannot run a semi join on an argument that comes from the caller's own join."""
    if "using_columns" not in join:
        return join
    keys = syntax.query(f"SELECT DISTINCT {', '.join(join['using_columns'])}")
    right = syntax.subquery(keys | {"from_table": join["right"]})
    return join | {"join_type": "INNER", "right": right}


def _in_place_of(written: Node, relation: Node, name: str) -> Node:
    alias = written.get("alias") or name.rpartition(".")[2]
    return relation | {"alias": alias, "column_name_alias": written.get("column_name_alias", [])}
