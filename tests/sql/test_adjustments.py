"""Corporate actions: which contract became which."""

import pytest

from tests.support.lakes import grouped, rows
from tests.support.memory_lake import MemoryLake

LIST = "contract_code;subgroup_code;type_code;strike;maturity_date;isin;version;first_trading_date"
SUBGROUPS = "ABCDEFGHJK"
TYPES = "\n".join(
    f"{subgroup};{kind}{multiplier};{multiplier};{terms}"
    for subgroup in SUBGROUPS
    for kind, terms in {"F": "F;", "C": "O;C", "P": "O;P"}.items()
    for multiplier in (100, 117, 234)
)
ISIN = [f"ES0A0000001{digit}" for digit in range(10)]

# Each subgroup is one story, and its letter begins its contracts' codes.
# A: by ISIN, twice, and a new future takes the old code.   B: the same by terms, with a put beside.
# C: two old contracts fit.   D: a repeated ISIN.   E: the code stays.   F: nothing was adjusted.
# G: no ISIN or day of listing.   H: the old code returns a day later.   J: no version.
# K: the new type is in no file.
BEFORE = f"""\
A290;A;C100;2.9;20241220;{ISIN[0]};0;20230102
AF;A;F100;;20241220;{ISIN[1]};0;20230102
B290;B;C100;2.9;20241220;;0;20230102
B300;B;C100;3;20241220;;0;20230102
BP290;B;P100;2.9;20241220;;0;20230102
BF;B;F100;;20241220;;0;20230102
CF1;C;F100;;20241220;;0;20230102
CF2;C;F100;;20241220;;0;20230102
D1;D;C100;1;20241220;{ISIN[3]};0;20230102
D2;D;C100;2;20241220;{ISIN[3]};0;20230102
EF;E;F100;;20241220;;0;20230102
F290;F;C100;2.9;20241220;;0;20230102
FF;F;F100;;20241220;{ISIN[4]};0;20230102
GF;G;F100;;20241220;;0;
HF;H;F100;;20241220;;0;
J290;J;C100;2.9;20241220;;;
KF;K;F100;;20241220;{ISIN[6]};0;"""
AFTER = f"""\
AF;A;F100;;20241220;{ISIN[2]};0;20240131
AF117;A;F117;;20241220;{ISIN[1]};1;20230102
B256;B;C117;2.56;20241220;;1;20230102
BP248;B;P117;2.48;20241220;;1;20230102
BF;B;F100;;20241220;;0;20240131
BF117;B;F117;;20241220;;1;20230102
CF117;C;F117;;20241220;;1;20230102
D2;D;C100;2;20241220;{ISIN[3]};0;20230102
D9;D;C117;9;20241220;{ISIN[3]};1;20230102
EF;E;F117;;20241220;;1;20230102
F280;F;C117;2.8;20241220;;1;20230102
FF;F;F100;;20241220;{ISIN[4]};0;20230102
FF117;F;F117;;20241220;{ISIN[5]};1;20230102
GF;G;F100;;20241220;;0;
GF117;G;F117;;20241220;;1;
HF117;H;F117;;20241220;;1;
J248;J;C117;2.48;20241220;;;
KF9;K;F999;;20241220;{ISIN[6]};1;"""
FILES = f"""
TCONTRGRP_M3_20240130.TXT
subgroup_code;underlying
{chr(10).join(f"{each};U{each}" for each in SUBGROUPS)}

MFII_TCONTRTYP_M3_20240130.TXT
subgroup_code;type_code;multiplier;product_type;put_call
{TYPES}

MFII_TCONTRACTS_M3_20240130.TXT
{LIST}
{BEFORE}

MFII_TCONTRACTS_M3_20240131.TXT
{LIST}
{AFTER}
A248;A;C117;2.48;20241220;{ISIN[0]};1;20230102
B248;B;C117;2.48;20241220;;1;20230102

MFII_TCONTRACTS_M3_20240201.TXT
{LIST}
{AFTER}
A124;A;C234;1.24;20241220;{ISIN[0]};2;20230102
B124;B;C234;1.24;20241220;;2;20230102
HF;H;F100;;20241220;;0;
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


@pytest.fixture(scope="module")
def lives(lake):
    """By first code and day of the month, each stretch of the contract."""
    query = """
        SELECT split(contract_id, '/')[2] || ' ' || contract_id[-2:], contract_code,
            day(valid_from), day(valid_to), began_by, ended_by, round(adjustment_ratio, 4)
        FROM contract_history ORDER BY valid_from
    """
    return grouped(lake, query)


def adjusted(old, new, ratio=0.8547):
    return [
        (old, 30, 30, "listing", "adjustment", None),
        (new, 31, None, "adjustment", None, ratio),
    ]


def listed(code, day):
    return [(code, day, None, "listing", None, None)]


@pytest.mark.parametrize("story", "AB")
def test_adjustments_chain_across_a_month_end_under_the_first_id(lives, story):
    assert lives[f"{story}290 30"] == [
        (f"{story}290", 30, 30, "listing", "adjustment", None),
        (f"{story}248", 31, 31, "adjustment", "adjustment", 0.8547),
        (f"{story}124", 1, None, "adjustment", None, 0.5),
    ]


@pytest.mark.parametrize(("code", "day"), [("AF", 31), ("BF", 31), ("GF", 31), ("HF", 1)])
def test_a_future_that_takes_the_old_code_is_a_new_contract(lives, code, day):
    assert lives[f"{code} 30"] == adjusted(code, f"{code}117")
    assert lives[f"{code} {day:02}"] == listed(code, day)


@pytest.mark.parametrize(
    ("old", "new"), [("B300", "B256"), ("BP290", "BP248"), ("J290", "J248"), ("EF", "EF")]
)
def test_terms_that_fit_one_way_link_two_contracts(lives, old, new):
    assert lives[f"{old} 30"] == adjusted(old, new)


def test_the_ratio_is_null_while_the_new_multiplier_is_unknown(lives):
    assert lives["KF 30"] == adjusted("KF", "KF9", None)


@pytest.mark.parametrize(("old", "new"), [("CF1", "CF117"), ("D1", "D9"), ("F290", "F280")])
def test_a_doubtful_pair_is_a_delisting_and_a_listing(lives, old, new):
    assert lives[f"{old} 30"] == [(old, 30, 30, "listing", "delisting", None)]
    assert lives[f"{new} 31"] == listed(new, 31)


def test_a_contract_that_goes_on_under_its_isin_was_not_adjusted(lives):
    assert (lives["FF 30"], lives["FF117 31"]) == (listed("FF", 30), listed("FF117", 31))


def test_the_link_is_stored_on_the_first_session_of_the_new_terms(lake):
    query = """
        SELECT contract_code, day(session_date), renamed_from, adjustment_ratio
        FROM internal.contract_changes
        WHERE underlying IN ('UA', 'UE') AND renamed_from IS NOT NULL ORDER BY ALL
    """
    assert rows(lake, query) == [
        ("A124", 1, "A248", 0.5),
        ("A248", 31, "A290", 100 / 117),
        ("AF117", 31, "AF", 100 / 117),
        ("EF", 31, "EF", 100 / 117),
    ]
