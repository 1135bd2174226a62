"""Every view and macro gives the same rows however an analyst opens the lake, in DuckDB 1.4 too."""

import json
import re
import shutil

import duckdb
import pytest

from etl.catalog import statements
from etl.catalog.definitions import definitions
from etl.catalog.reference import entries
from tests.catalog.test_catalog import CALLS
from tests.support.analyst import session
from tests.support.desk import Desk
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
SCALAR_CALLS = (
    "(SELECT black76(put_call, forward, strike, days_to_maturity / 365, implied_volatility, 3)"
    " AS price FROM option_prices)",
    "(SELECT black76_volatility(put_call, close, forward, strike, days_to_maturity / 365)"
    " AS volatility FROM option_prices)",
)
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


def among_decoys(query):
    ctes = ", ".join(f"{name} AS (SELECT 1 AS decoy)" for name in ("trades", "quotes", "contracts"))
    return f"WITH {ctes} FROM ({query})"


def as_written(lake):
    """The definitions just as sql/ has them."""
    needed = statements.required(entries(), statements.scans())
    sql = "".join([*statements.create_schemas(needed), *(each.unbound_sql for each in needed)])
    return sql.replace("{lake}", statements.escaped(str(lake)))


PLAIN_CALLS = [f"FROM {each}" for each in (*CALLS, *SCALAR_CALLS)]


@pytest.fixture(scope="module")
def expected(demo):
    """The answer to each plain query, from sql/ as it is written, in UTC."""
    plain = sorted({*PLAIN_CALLS, *(each for _, _, each in cases())})
    setup = f"SET TimeZone = 'UTC'; {as_written(demo.lake)}"
    return dict(zip(plain, session(setup, [(each, []) for each in plain]), strict=True))


def check(expected, queries, setup, **options):
    found = session(setup, [(query, given) for query, given, _ in queries], **options)
    wrong = {
        query: answer
        for (query, _, same), answer in zip(queries, found, strict=True)
        if answer != expected[same]
    }
    assert not wrong, json.dumps(wrong, indent=1)


def test_the_demo_fills_every_macro_and_every_view_for_analysis(expected):
    assert [each for each in expected.values() if isinstance(each, str)] == []
    empty = [query for query, (rows, _) in expected.items() if not rows]
    assert [query for query in empty if "(" in query or "." not in query] == []
    assert not {"FROM meffgate.book", "FROM bmegate.trades"} & set(empty)


@pytest.mark.parametrize(("old", "zone"), [(False, "Asia/Tokyo"), (True, "America/New_York")])
def test_attached_among_an_analysts_own_names_and_settings(demo, expected, old, zone):
    # The other aliases are those of the lake's own schemas.
    setup = f"""
        SET TimeZone = '{zone}'; SET default_order = 'desc'; SET default_null_order = 'nulls_first';
        {"".join(decoys())}
        ATTACH '{demo.lake}/meff.duckdb' AS {ALIAS} (READ_ONLY);
        ATTACH ':memory:' AS vendor; ATTACH ':memory:' AS ops; ATTACH ':memory:' AS internal;
    """
    check(expected, [(among_decoys(query), *rest) for query, *rest in cases()], setup, old=old)


@pytest.fixture(scope="module")
def moved(demo, tmp_path_factory):
    """The demo's lake, under folders that DuckDB could take for columns."""
    inbox = tmp_path_factory.mktemp("inbox")
    lake = tmp_path_factory.mktemp("moved") / "segment=x/month=1/file_date=2/price=1/lake"
    Desk(inbox, shutil.copytree(demo.lake, lake)).load()
    return lake


@pytest.mark.parametrize(("old", "way"), [(False, "file"), (True, "file"), (True, "text")])
def test_opened_alone_under_key_value_folders(moved, expected, old, way):
    views = [f"FROM {name}" for name in entries().keys() - MACROS.keys() - {"ops.runs"}]
    if old and way == "file":  # It has read every view from the file when attached.
        views = ["FROM trades", "FROM vendor.pv", "FROM vendor.tick_sm", "FROM meffgate.book"]
    text = (moved / "catalog.sql").read_text("utf-8") if way == "text" else ""
    check(
        expected,
        [(each, [], each) for each in (*views, *PLAIN_CALLS)],
        f"SET TimeZone = 'UTC'; {text}",
        old=old,
        database=moved / "meff.duckdb" if way == "file" else "",
    )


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
