"""Say why a macro has no rows for the asset that a query names, which SQL itself cannot."""

import difflib
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import duckdb

from etl.catalog.definitions import definitions

_TOKEN = re.compile(r"""'(?:[^']|'')*'|"[^"]*"|:=|=>|\w+|\S""")
_KINDS = {"option": {"option"}, "future": {"future", "forward", "swap"}}


def advice(connection: duckdb.DuckDBPyConnection, sql: str) -> list[str]:
    """A sentence for each asset in the SQL that finds no contracts."""
    found = []
    for asset, kind in dict.fromkeys(_assets(sql)):
        # An earlier release's views cannot tell, and a name of two underlyings is no unknown name.
        with suppress(duckdb.Error):
            if sentence := _advice(connection, asset, kind):
                found.append(sentence)
    return found


def _assets(sql: str) -> Iterator[tuple[str, str]]:
    """Each asset that is given to a macro as a plain string, with the kind of contract sought."""
    macros = {name for name, each in definitions().items() if each.parameters.startswith("(asset")}
    tokens = _tokens(sql)
    for at, (token, following) in enumerate(pairwise(tokens)):
        name = token.strip('"').lower()
        if name not in macros or following != "(":
            continue
        for place, argument in enumerate(_arguments(tokens[at + 2 :])):
            is_named = len(argument) == 3 and argument[0].lower() == "asset"
            if (is_named or (place == 0 and len(argument) == 1)) and argument[-1][0] == "'":
                asset = argument[-1][1:-1].replace("''", "'")
                yield asset, "future" if "future" in name or name == "forward_curve" else "option"


def _tokens(sql: str) -> list[str]:
    data = sql.encode()
    starts = [start for start, kind in duckdb.tokenize(sql) if kind.name != "comment"]
    pieces = (data[start:end].decode(errors="replace") for start, end in pairwise([*starts, None]))
    return [token[0] for piece in pieces if (token := _TOKEN.search(piece))]


def _arguments(tokens: list[str]) -> Iterator[list[str]]:
    """The arguments of a call, given the tokens after its opening bracket."""
    depth = start = 0
    for at, token in enumerate(tokens):
        if depth == 0 and token in (",", ")"):
            yield tokens[start:at]
            start = at + 1
        depth += (token == "(") - (token == ")")
        if depth < 0:
            return


def _advice(connection: duckdb.DuckDBPyConnection, asset: str, kind: str) -> str | None:
    matches = connection.execute(
        "SELECT underlying, product_types FROM underlyings"
        " SEMI JOIN internal.find_underlying($1, $2) USING (segment, underlying)",
        [asset, kind],
    ).fetchall()
    if any(_KINDS[kind] & set(types) for _, types in matches):
        return None
    if matches:
        return f"The lake has no {kind}s on {matches[0][0]}. `FROM underlyings` says what it has."
    nearest = nearest_name(connection, asset, kind)
    hint = f"Did you mean {nearest}?" if nearest else "`FROM underlyings` lists them."
    return f"No underlying with {kind}s is named {asset!r}. {hint}"


def nearest_name(connection: duckdb.DuckDBPyConnection, asset: str, kind: str) -> str | None:
    ((asked,),) = connection.execute("SELECT internal.name_keys($1)[1]", [asset]).fetchall()
    names = dict(
        connection.execute(
            "SELECT name_keys[1], min(name) FROM internal.underlying_names"
            " WHERE list_has_any(product_types, $1) AND name_keys[1] IS NOT NULL"
            " AND internal.may_be_named(underlying, name_keys, $2) GROUP BY ALL ORDER BY ALL",
            [sorted(_KINDS[kind]), kind],
        ).fetchall()
    )
    if not asked:
        return None
    # A part of a long name, as MELIA is of MELIA HOTELES, is nearer than its spelling suggests.
    longer = [key for key in names if set(asked.split()) <= set(key.split())]
    close = sorted(longer, key=len) or difflib.get_close_matches(asked, names, n=1)
    return repr(names[close[0]]) if close else None
