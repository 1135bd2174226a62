"""Every query in docs/cookbook.md answers its question on the demo lake."""

import re

import pytest

from tests.support.desk import ROOT
from tests.support.lakes import deliver, rows

_, *SECTIONS = (ROOT / "docs" / "cookbook.md").read_text("utf-8").split("\n## ")


def query_in(section):
    [query] = re.findall(r"```sql\n(.*?)```", section, re.DOTALL)
    return query


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.partition("\n")[0])
def test_a_recipe_returns_rows(demo, section):
    query = query_in(section)
    found = demo.sql(query)
    assert found
    if re.search("option_|volatility_surface", query):
        # These give rows even where they have no answer.
        assert all(set(values) != {None} for values in zip(*found, strict=True))


def test_business_is_counted_at_face_value_and_a_spread_by_its_legs(desk):
    deliver(
        desk,
        """
        MFII_M3_VA_20240118.TXT
        contract_code;product_type;strike;multiplier;currency
        NEAR;F;;10;EUR
        FAR;F;;10;EUR
        SPREAD;R;;10;EUR
        CALL;O;10000;1;EUR

        MFII_TGENTRADES_M3_20240118.TXT
        contract_code;trade_id;executed_at;price;quantity;trade_type
        NEAR;1;100000;10000;10;M
        CALL;2;100001;150;5000;H
        SPREAD;3;100002;20;1;R
        NEAR;4;100002;10000;1;S
        FAR;5;100002;10020;1;S
        """,
    )
    [query] = [query_in(each) for each in SECTIONS if each.startswith("How much business")]
    found = [row[2:] for row in rows(desk, query)]
    assert found == [(1, 5000, 50_000_000), (1, 10, 1_000_000), (2, 2, 200_200)]
