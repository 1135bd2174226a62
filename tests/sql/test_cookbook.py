"""Every query in docs/cookbook.md answers its question on the demo lake."""

import re

import pytest

from tests.support.desk import ROOT

_, *SECTIONS = (ROOT / "docs" / "cookbook.md").read_text("utf-8").split("\n## ")


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.partition("\n")[0])
def test_a_recipe_returns_rows(demo, section):
    [query] = re.findall(r"```sql\n(.*?)```", section, re.DOTALL)
    found = demo.sql(query)
    assert found
    if re.search("option_|volatility_surface", query):
        # These give rows even where they have no answer.
        assert all(set(values) != {None} for values in zip(*found, strict=True))
