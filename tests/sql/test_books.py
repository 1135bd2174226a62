"""Orders that have gone leave the book, whether or not a file says so. On literal rows."""

import pytest

from tests.support.lakes import rows
from tests.support.models import Models, run

DEEP = """
    contract_code;sent_at;bid_6;ask_6;bid_7
    F;2024-01-15 09:00Z;94;106;93
    F;2024-01-15 14:00Z;92;108;
"""
TOP = """
    contract_code;sent_at;bid_1;ask_1;bid_5;ask_5
    F;2024-01-15 09:00Z;99;101;95;105
    F;2024-01-15 10:00Z;99;101;94;105
    F;2024-01-15 11:00Z;99;101;;105
    F;2024-01-15 12:00Z;99;101;95;105
    F;2024-01-15 13:00Z;99;101;95;
    F;2024-01-15 14:00Z;99;101;95;105
"""


@pytest.fixture(scope="module")
def books():
    with Models(["book_at"], {"vendor.tick_mp": TOP, "vendor.tick_m2": DEEP}) as models:
        yield models


@pytest.mark.parametrize(
    ("hour", "deep"),
    [
        pytest.param(9, [(6, 94, 106), (7, 93, None)], id="as sent"),
        pytest.param(10, [(6, None, 106), (7, 93, None)], id="the sixth bid has become the fifth"),
        pytest.param(11, [(6, None, 106)], id="no fifth bid"),
        pytest.param(12, [(6, None, 106)], id="a new fifth bid brings nothing back"),
        pytest.param(13, [], id="no fifth ask"),
        pytest.param(14, [(6, 92, 108)], id="sent again"),
    ],
)
def test_a_deep_level_stands_only_behind_a_better_fifth(books, hour, deep):
    query = (
        f"SELECT level, bid, ask FROM book_at('F', '2024-01-15 {hour:02}:30:00Z') WHERE level > 5"
    )
    assert rows(books, query) == deep


@pytest.mark.parametrize("table", ["vendor.tick_mp", "vendor.tick_sm"])
@pytest.mark.parametrize("empty", [";;;", "0;0;0;0"])
def test_a_book_that_empties_has_a_row_with_no_bid_and_no_ask(table, empty):
    lines = f"""
        contract_code;sequence;bid_1;bid_size_1;ask_1;ask_size_1
        F;1;99;5;101;5
        F;2;{empty}
    """
    assert run("order_book", {table: lines}, "sequence, level, bid, ask") == [
        (1, 1, 99, 101),
        (2, 1, None, None),
    ]
