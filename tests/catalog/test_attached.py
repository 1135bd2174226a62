"""The lake as one database among an analyst's own."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from etl.catalog import statements
from etl.catalog.definitions import definitions
from etl.catalog.reference import entries
from tests.catalog.test_catalog import OLD_DUCKDB
from tests.support.desk import require
from tests.support.lakes import deliver

ALIAS = '"my lake"'
# For each parameter, the macros' own column that a user would pass for it, and two values.
ARGUMENTS = {
    "asset": ("underlying", "'IBEX'", "'IBEX MINI'"),
    "contract": ("contract_code", "'FIBXG4'", "'FIBXH4'"),
    "date": ("session_date", "DATE '2024-01-19'", "DATE '2024-01-18'"),
    "instant": ("quoted_at", "'2024-01-19 12:00:00'", "'2024-01-18 16:00:00'"),
    "interval": ("width", "'1 day'", "'15 minutes'"),
    "rank": ("version", "1", "2"),
    "roll": ("lots", "'volume'", "'expiry'"),
    "period": ("series", "'month'", "'month'"),
    "since": ("held_on", "DATE '2024-01-19'", "DATE '2024-01-17'"),
    "put_call": ("a", "'call'", "'put'"),
    "forward": ("o", "100", "90"),
    "strike": ("z", "95", "91"),
    "years": ("signed", "0.5", "2"),
    "volatility": ("guess", "20", "35"),
    "price": ("premium", "9", "7"),
    "rate": ("step", "3", "0"),
}
ENERGY = {"asset": ("underlying", "'MIBFTB'", "'futuro base mibel'")}
# Midnight in Madrid is the day before in UTC, and its last minute is the day after in Tokyo.
INSTANTS = ("TIMESTAMPTZ '2024-01-19 00:00:00+01'", "'2024-01-19T22:59:00Z'")
MACROS = {
    name: re.findall(r'[(,] ?"?(\w+)', each.parameters)
    for name, each in entries().items()
    if each.parameters
}


def call(name, arguments, prefix=""):
    """The macro as a relation."""
    called = f"{prefix}{name}({', '.join(arguments)})"
    return f"(SELECT {called})" if entries()[name].returns else called


def values(name, which):
    arguments = ARGUMENTS | (ENERGY if name == "forward_curve" else {})
    return [arguments[parameter][which] for parameter in MACROS[name]]


def cases():
    """Each query of the attached lake, its parameters, and the same with constants."""
    for name in entries().keys() - MACROS.keys():
        yield f"FROM {ALIAS}.{name}", [], f"FROM {name}"
    for name, parameters in MACROS.items():
        columns, first, second = (values(name, which) for which in range(3))
        plain = f"FROM {call(name, first)}"

        def attached(arguments, name=name):
            return f"FROM {call(name, arguments, f'{ALIAS}.')}"

        yield attached(first), [], plain
        rows = f"(VALUES (1, {', '.join(first)}), (2, {', '.join(second)}))"
        joined = f"{rows} AS latest (n, {', '.join(columns)})"
        yield (
            f"SELECT n, m.* {attached(columns).replace('FROM', f'FROM {joined},', 1)} AS m",
            [],
            f"SELECT 1, * {plain} UNION ALL SELECT 2, * FROM {call(name, second)}",
        )
        yield attached(second), [], f"FROM {call(name, second)}"
        subqueries = [f"(SELECT max({column}) FROM latest WHERE n = 1)" for column in columns]
        yield f"WITH latest AS (FROM {joined}) {attached(subqueries)}", [], plain
        given = [value.removeprefix("DATE ").replace("'", '"') for value in first]
        yield attached("?" * len(first)), list(map(json.loads, given)), plain
        for instant in INSTANTS if {"date", "since"} & set(parameters) else ():
            yield attached([instant if "DATE" in each else each for each in first]), [], plain
    for name in ("option_chain", "futures_curve"):
        yield f"FROM {ALIAS}.{name}('IBEX')", [], f"FROM {name}('IBEX', DATE '2024-01-22')"


def decoys():
    """The analyst's own tables and macros, under every name that the lake's SQL uses."""
    code = re.sub("--.*", "", "\n".join(each.body for each in definitions().values()))
    names = {*entries(), *definitions(), *re.findall(r"(\w+) AS (?:MATERIALIZED )?\(", code)}
    for schema in {name.rpartition(".")[0] for name in names} - {""}:
        yield f"CREATE SCHEMA {schema};"
    for name in names:
        name = name if "." in name else f'"{name}"'
        yield f"CREATE TABLE {name} AS SELECT 1 AS decoy; CREATE MACRO {name}(x) AS 0;"
        yield "" if "." in name else f"CREATE TEMP TABLE {name} AS SELECT 1 AS decoy;"
    for name in ("read_parquet", "timezone", "min", "ln", "strftime", "list_transform"):
        yield f"CREATE MACRO {name}(x) AS 0;"


def as_text(query):
    ctes = ", ".join(f"{name} AS (SELECT 1 AS decoy)" for name in ("trades", "quotes", "contracts"))
    return f"WITH {ctes} SELECT COLUMNS(*)::VARCHAR FROM ({query})"


def session(statements, **environment):
    done = subprocess.run(
        [sys.executable, Path(__file__).parents[1] / "support" / "analyst_session.py"],
        input=json.dumps(statements),
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def as_written(lake):
    """The definitions just as sql/ has them."""
    needed = statements.required(entries(), statements.scans())
    sql = "".join([*statements.create_schemas(needed), *(each.unbound_sql for each in needed)])
    return sql.replace("{lake}", statements.escaped(str(lake)))


@pytest.mark.parametrize("zone", ["UTC", "Asia/Tokyo"])
def test_every_view_and_macro_gives_the_same_rows_when_attached(demo, zone):
    require(OLD_DUCKDB.is_dir(), f"DuckDB 1.4 is not in {OLD_DUCKDB}")
    queries = list(cases())
    plain = list({each: None for _, _, each in queries})
    _, (made, *answers) = session(
        [
            (f"SET TimeZone = '{zone}'; {as_written(demo.lake)}", []),
            *((f"SELECT COLUMNS(*)::VARCHAR FROM ({each})", []) for each in plain),
        ]
    )
    expected = dict(zip(plain, answers, strict=True))
    assert [each for each in (made, *answers) if isinstance(each, str)] == []
    assert all(rows for each, (rows, _) in expected.items() if "(" in each)

    # The other aliases are those of the lake's own schemas.
    setup = f"""
        SET TimeZone = '{zone}'; SET default_order = 'desc'; SET default_null_order = 'nulls_first';
        {"".join(decoys())}
        ATTACH '{demo.lake}/meff.duckdb' AS {ALIAS} (READ_ONLY);
        ATTACH ':memory:' AS vendor; ATTACH ':memory:' AS ops; ATTACH ':memory:' AS internal;
    """
    script = [(setup, []), *((as_text(query), given) for query, given, _ in queries)]
    for wanted, environment in (("2.", {}), ("1.4.", {"PYTHONPATH": str(OLD_DUCKDB)})):
        version, (ready, *found) = session(script, **environment)
        assert version.startswith(wanted) and not isinstance(ready, str), ready
        wrong = {
            query: answer
            for (query, _, same), answer in zip(queries, found, strict=True)
            if answer != expected[same]
        }
        assert not wrong, f"DuckDB {version}: {json.dumps(wrong, indent=1)}"


def test_two_lakes_attached_at_once_each_answer_from_their_own_files(demo, desk):
    deliver(
        desk,
        "MFII_TICKS_M3_20240118.TXT\ncontract_code;trade_id;executed_at;price;quantity\n"
        "FIBXG4;1;100000;9000;7",
    )
    volume = "SELECT sum(volume) FROM {}bars('FIBXG4', '1 day')"
    with duckdb.connect() as connection:
        for alias, lake in (("earlier", desk.lake), ("today", demo.lake)):
            connection.execute(f"ATTACH '{lake}/meff.duckdb' AS {alias} (READ_ONLY)")
        connection.execute("USE today")
        both = connection.sql(f"""
            SELECT ({volume.format("earlier.")}), (SELECT sum(quantity) FROM earlier.trades),
                ({volume.format("today.")})
        """).fetchall()
    assert both == [(7, 7, *demo.sql(volume.format(""))[0])]
