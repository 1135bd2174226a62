"""Write etl/catalog/types.json, from which `meff describe` gives types without opening a lake."""

import json
import re
import tempfile
from pathlib import Path

from etl.catalog import database
from etl.catalog.definitions import definitions
from etl.catalog.reference import TYPES
from etl.lake.paths import Lake
from tests.support.desk import Desk

_ARGUMENTS = {
    "asset": "'IBEX'",
    "contract": "'FIBXG4'",
    "date": "'2024-01-18'",
    "instant": "'2024-01-18 12:00:00'",
    "interval": "'1 hour'",
    "put_call": "'call'",
}


def text(lake):
    """Each public view's and macro's types, by column. A plain value has the empty name."""
    public = {name: each for name, each in definitions().items() if each.is_public}
    queries = {name: _query(each) for name, each in public.items()} | {"codes": "FROM codes"}
    with database.connect(lake) as connection:
        types = {
            name: {
                "" if column == "value_" else column: _short(type_)
                for column, type_, *_ in connection.sql(f"DESCRIBE {query}").fetchall()
            }
            for name, query in sorted(queries.items())
        }
    return json.dumps(types, indent=1) + "\n"


def _query(definition):
    required = re.findall(r'[(,] ?"?(\w+)"?(?: [A-Z]+)?(?=[,)])', definition.parameters)
    arguments = ", ".join(_ARGUMENTS.get(name, "1") for name in required)
    call = definition.name + (f"({arguments})" if definition.parameters else "")
    return f"SELECT {call} AS value_" if definition.kind == "MACRO" else f"FROM {call}"


def _short(type_):
    return type_.replace("TIMESTAMP WITH TIME ZONE", "TIMESTAMPTZ")


def write():
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(Path(folder, "inbox"), Path(folder, "lake"))
        desk.inbox.mkdir()
        desk.load()
        TYPES.write_text(text(Lake(desk.lake)))


if __name__ == "__main__":
    write()
