"""ops.digests on literal rows. tests/catalog/test_sync.py follows it through real loads."""

import hashlib

import duckdb
import pytest

from etl.catalog import statements
from etl.catalog.definitions import Definition, definitions
from etl.catalog.reference import entries

STORED = [name for name, each in definitions().items() if each.is_stored and not each.schema]
# Two values of each type that differ as little as they can.
NEIGHBOURS = {
    "VARCHAR": ("", " "),
    "BOOLEAN": ("false", "true"),
    "DATE": ("2024-01-15", "2024-01-16"),
    "TIMESTAMPTZ": ("2024-01-15 09:00:00Z", "2024-01-15 09:00:00.000001Z"),
    "DECIMAL": ("0", "0.000001"),
}
DAY = "'M3' AS segment, DATE '2024-01-15' AS session_date"


@pytest.fixture(scope="module")
def connection():
    """The stored tables, empty and with their real columns, and ops.digests as a view of them."""
    given = {}
    for name in STORED:
        nulls = ", ".join(f'NULL::{each.type} AS "{each.name}"' for each in entries()[name].columns)
        given[name] = Definition(name, "TABLE", f"SELECT {nulls} WHERE false")
    *steps, digests = statements.required(["ops.digests"], given)
    with duckdb.connect() as connection:
        connection.execute("".join(statements.create_schemas([*steps, digests])))
        connection.execute("".join(each.sql for each in steps))
        yield connection.execute(f"CREATE VIEW ops.digests AS {digests.body}")


@pytest.fixture
def digests(connection):
    def of(table, *selects):
        inserts = "".join(f"INSERT INTO {table} BY NAME SELECT {each};" for each in selects)
        try:
            return connection.execute(f"BEGIN; {inserts} FROM ops.digests").fetchall()
        finally:
            connection.rollback()

    return of


def test_a_digest_stays_what_it_is_from_release_to_release(connection):
    """If this fails with a new DuckDB, every copy of a lake would be sent again."""
    key = b"".join(
        (
            b"\1",  # The row is not null. Nor is any value that starts with this byte.
            b"\1" + bytes(letter + 1 for letter in b"M3") + b"\0",
            b"\1" + (2**31 + 19_737).to_bytes(4),  # Days since 1970.
            b"\1" + (2**63 + 1_500_000).to_bytes(8),
            b"\2",
            b"\1" + (2**63 + 1_705_309_200 * 10**6).to_bytes(8),
        )
    )
    expected = int.from_bytes(hashlib.md5(key).digest(), "little") >> 32
    row = f"{DAY}, 1.5::DECIMAL(18, 6), NULL::VARCHAR, TIMESTAMPTZ '2024-01-15 09:00:00Z'"
    found = connection.sql(f"SELECT build.row_hash(t) FROM (SELECT {row}) AS t").fetchall()
    assert found == [(expected,)]


def test_there_is_a_row_for_each_segment_and_session_with_rows(digests):
    days = (DAY, DAY, DAY.replace("M3", "M7"), DAY.replace("15", "16"))
    found = sorted(
        (table, segment, day.day, rows) for table, segment, day, rows, _ in digests("trades", *days)
    )
    assert found == [("trades", "M3", 15, 2), ("trades", "M3", 16, 1), ("trades", "M7", 15, 1)]
    assert digests("trades") == []


@pytest.mark.parametrize("table", STORED)
def test_every_value_counts_and_null_is_none_of_them(digests, table):
    rows = [DAY]
    for column in entries()[table].columns:
        if column.name not in ("segment", "session_date"):
            values = NEIGHBOURS.get(column.type.partition("(")[0], ("0", "1"))
            rows += [f"""{DAY}, '{value}' AS "{column.name}" """ for value in values]
    assert len({digests(table, row)[0][-1] for row in rows}) == len(rows)


def test_the_rule_finds_the_tables_that_analysts_read():
    assert {"contracts", "daily_prices", "contract_prices", "trades", "all_trades"} <= set(STORED)


def test_values_cannot_move_between_columns_or_rows_unseen(digests):
    def digest(*trades):
        rows = (f"{DAY}, '{key}' AS trade_id, '{code}' AS contract_code" for key, code in trades)
        return digests("trades", *rows)[0][-1]

    days = (
        [("1", "AB")],
        [("1A", "B")],
        [("1", "A"), ("2", "B")],
        [("1", "B"), ("2", "A")],
        [("1", "A"), ("1", "A")],
        [("2", "B"), ("2", "B")],
        [("1", "A"), ("1", "A"), ("1", "A")],
    )
    assert len({digest(*day) for day in days}) == len(days)


def test_the_order_of_the_rows_the_time_zone_and_the_threads_do_not_count(connection, digests):
    trades = f"{DAY}, to_timestamp(n) AS executed_at FROM range(130_000) AS t (n) ORDER BY n"
    found = []
    for order, zone, threads in (("ASC", "UTC", 1), ("DESC", "Asia/Tokyo", 3)):
        connection.execute(f"SET TimeZone = '{zone}'; SET threads = {threads}")
        found.append(digests("trades", f"{trades} {order}"))
    assert found[0] == found[1]
