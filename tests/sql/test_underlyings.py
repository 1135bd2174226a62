"""Finding an underlying by name, and what `meff query` says when none is found."""

import duckdb
import pytest

from etl.query import assets
from tests.support.lakes import column, deliver, grouped, rows
from tests.support.memory_lake import MemoryLake

FULL = "contract_code;underlying;subgroup_name;product_type;put_call;maturity_date"
FILES = f"""
MFII_M3_Va_Det_20240131.TXT
{FULL}
CGAS;GAS;GAS NATURAL;O;C;20240131
CTEF;TEF;Telefónica, S.A.;O;C;20241220

MFII_M3_Va_Det_20240201.TXT
{FULL}
CIBX;FIEM;;O;C;20241220
FMIX;FIEM;;F;;20241220
FIBX;FIE;;F;;20241220
CNTG;NTGY;;O;C;20241220
CTEF;TEF;TELEFONICA;O;C;20241220
CSAB;SAB;;O;C;20241220
CONE;ONE;TWIN;O;C;20241220
CTWO;TWO;TWIN;O;C;20241220
CNEW;NEW;TEF;O;C;20241220
"""
DAY = "'2024-02-01'"


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


def found(lake, names, kind):
    calls = (
        f"SELECT underlying, '{name}' FROM internal.find_underlying('{name}', '{kind}')"
        for name in names
    )
    return {code: set(each) for code, each in grouped(lake, " UNION ALL ".join(calls)).items()}


def test_a_name_is_found_whatever_its_case_accents_punctuation_or_order(lake):
    names = {
        "FIEM": {"fiem", "MINI IBEX", "ibex-mini", "IBEX", "Ibex 35", "IBEX35"},
        "TEF": {"TEF", "tef", "Telefónica", "telefonica sa"},
        "NTGY": {"Naturgy"},
        "SAB": {"B. Sabadell"},
    }
    asked = {"", "?", "MINI", "%"}.union(*names.values())
    assert found(lake, asked, "option") == names


def test_among_futures_ibex_is_not_the_mini(lake):
    names = {"FIE": {"IBEX", "IBEX 35"}, "FIEM": {"Mini Ibex"}}
    assert found(lake, set().union(*names.values()), "future") == names
    assert column(lake, f"SELECT contract_code FROM futures_curve('IBEX', {DAY})") == ["FIBX"]


def test_a_name_that_passed_to_another_code_means_the_one_of_that_day(lake):
    chain = "SELECT call_code FROM option_chain('gas natural', {})"
    assert column(lake, chain.format("'2024-01-31'")) == ["CGAS"]
    assert column(lake, chain.format(DAY)) == ["CNTG"]


def test_a_name_of_two_underlyings_is_refused(lake):
    with pytest.raises(duckdb.Error, match="more than one underlying: ONE, TWO"):
        lake.sql(f"FROM option_chain('twin', {DAY})")


def test_underlyings_has_one_row_for_all_months(lake):
    assert rows(lake, "FROM underlyings WHERE underlying IN ('FIEM', 'TEF')") == [
        (
            "M3", "FIEM", "IBEX MINI", ["IBEX", "IBEX 35", "MINI IBEX"], ["future", "option"],
            "2024-02-01", "2024-02-01",
        ),
        ("M3", "TEF", "TELEFONICA", ["Telefónica, S.A."], ["option"], "2024-01-31", "2024-02-01"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (f"option_chain('Telefonca', {DAY})", "named 'Telefonca'. Did you mean 'TELEFONICA'?"),
        (
            f"/* é */ main.OPTION_CHAIN(date := coalesce({DAY}, NULL), asset := 'Sabadell')",
            "Did you mean 'B.SABADELL'?",
        ),
        ("continuous_future('Qu''x', 1)", 'named "Qu\'x". `FROM underlyings` lists them.'),
        (f"futures_curve('Naturgy', {DAY})", "The lake has no futures on NTGY."),
        ("option_chain('IB' || 'EX', '2024-03-01') -- option_chain('none', 1)", None),
        ("option_chain('IBEX', '2024-03-01')", None),
    ],
)
def test_the_advice_says_why_a_name_gives_no_rows(lake, call, advice):
    lake.prepare("FROM underlyings JOIN internal.find_underlying")
    sentences = assets.advice(lake.connection, f"FROM {call}")
    assert [advice in sentence for sentence in sentences] == ([True] if advice else [])


def test_meff_query_gives_the_advice_on_stderr_and_exits_0(desk):
    deliver(desk, FILES.split("\n\n")[1])
    for name, advice in (("Telefonca", "Did you mean 'TELEFONICA'?"), ("IBEX", None)):
        result = desk.meff(
            "query", f"FROM option_chain('{name}', '2024-03-01')", "--format", "json"
        )
        assert (result.code, result.json) == (0, [])
        assert advice in result.err if advice else result.err == ""
