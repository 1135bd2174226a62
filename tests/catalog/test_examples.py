"""The examples in the README and in the pages on positions and energy, run as they are printed."""

import re
from collections import Counter
from datetime import date
from decimal import Decimal

import duckdb
import pytest

from etl.demo.market import simulate
from tests.support.desk import ROOT

PAGES = ("README.md", "docs/energy.md", "docs/contracts.md")
CONSOLE = [
    example
    for page in PAGES
    for example in re.findall(
        r'```console\n\$ meff query "(.*)"\n([^`]*)```', (ROOT / page).read_text("utf-8")
    )
]


@pytest.mark.parametrize(("query", "printed"), CONSOLE, ids=[query[:50] for query, _ in CONSOLE])
def test_a_query_prints_what_its_page_shows(demo, query, printed):
    assert demo.meff("query", query).out == printed


def test_each_of_the_readmes_short_queries_has_rows(demo):
    [block] = re.findall(r"```sql\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    assert [query for query in block.splitlines() if not demo.sql(query)] == []


def test_the_gains_on_positions_are_those_of_the_market_and_of_the_page(demo):
    page = (ROOT / "docs" / "positions.md").read_text("utf-8").replace("/srv/meff", str(demo.lake))
    with duckdb.connect() as own:
        found = own.execute(re.search(r"```sql\n(.*?)```", page, re.DOTALL)[1]).fetchall()
        positions = own.execute("FROM positions").fetchall()

    # The generator keeps a contract's ISIN through an adjustment.
    days = [(each.day, summary) for each in simulate() for summary in each.summaries]
    gains = Counter()
    for code, lots, booked_on in positions:
        [before] = (s for day, s in days if (day, s.contract.code) == (booked_on, code))
        for day, now in days:
            if day > booked_on and now.contract.isin == before.contract.isin:
                old, new = before.contract.product, now.contract.product
                paid = (before.close.forward or before.close.price) * old.multiplier
                gains[day, new.currency] += lots * (now.close.price * new.multiplier - paid)
                before = now
    shown = re.findall(r"^\| (2024-\S+) \| (\w+) \| (\S+) \|$", page, re.MULTILINE)
    assert found == sorted((*key, gain) for key, gain in gains.items())
    assert found == [(date.fromisoformat(day), unit, Decimal(gain)) for day, unit, gain in shown]
