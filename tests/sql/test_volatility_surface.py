"""volatility_surface and volatility_term_structure. All values are made up."""

from datetime import date, timedelta
from itertools import product
from math import exp, sqrt
from statistics import NormalDist

import pytest

from etl.demo.market import simulate, write_files
from etl.demo.market.smile import gap, smile
from tests.support.lakes import rows
from tests.support.memory_lake import MemoryLake

DAY = date(2024, 1, 16)
GRID = list(product((30, 60, 91, 182, 365), (10, 25, 50, 75, 90)))


def known(delta, days):
    """Linear in delta, and in total variance, so that interpolation should lose nothing."""
    return (15 + delta / 10) * sqrt(1 + 20 / days)


def options(underlying, days, deltas, given="signed", flexible="N", volatility=None, gap=0):
    """A future at 100, and at each of the calls' deltas a call and a put that is `gap` lower."""
    maturity = f"{DAY + timedelta(days):%Y%m%d}"
    yield f"{underlying};F;{maturity};{flexible};;", "100;;"
    for delta in deltas:
        percent = volatility or known(delta, days)
        deviation = percent / 100 * sqrt(days / 365)
        strike = 100 * exp(deviation**2 / 2 - deviation * NormalDist().inv_cdf(delta / 100))
        call, put = f"{delta / 100:.2f}", f"{1 - delta / 100:.2f}"
        sides = {
            "signed": {1: call, 0: f"-{put}"},
            "unsigned puts": {0: put},
            "calls": {1: call},
            "early exercise": {1: call if delta < 70 else "0.99", 0: put if delta > 30 else "0.99"},
            "none": {1: "", 0: "0"},
        }
        if given != "none":
            # Black-76 gives other deltas at these strikes, so MEFF's must be the ones used.
            strike = 200 - delta
        for put_call, text in sides[given].items():
            terms = f"{underlying};O;{maturity};{flexible};{put_call};{strike:.6f}"
            yield terms, f"1;{percent + (put_call - 0.5) * gap:.6f};{text}"


@pytest.fixture(scope="module")
def lake():
    wide, contracts = (4, 19, 42, 63, 81, 97), []
    for days in (9, 45, 200, 400):
        contracts += options("SIGNED", days, wide)
        contracts += options("PUTS", days, wide, given="unsigned puts")
        contracts += options("MODEL", days, wide, given="none")
    contracts += options("SIGNED", 61, wide, flexible="Y", volatility=80)
    contracts += options("NARROW", 0, wide, volatility=300)
    contracts += options("NARROW", 60, (25, 30, 40, 60, 75))
    contracts += options("NARROW", 100, (45, 48, 51, 53, 55))
    contracts += options("NARROW", 182, (5, 15, 30, 45, 60))
    # The strike nearest the money is a call's in one maturity, and a put's in the other.
    contracts += options("FLAT", 91, (28, 38, 49, 61, 72), volatility=17, gap=2)
    contracts += options("FLAT", 182, (30, 40, 51, 60, 70), volatility=17, gap=2)
    for days, size in ((9, -0.4), (45, 1), (200, 3), (400, 5)):
        contracts += options("SPARSE", days, (4, 19, 42), given="calls", gap=size)
        contracts += options("SPARSE", days, (63,), gap=size)
        contracts += options("SPARSE", days, (81, 97), given="unsigned puts", gap=size)
        contracts += options("OUTLIER", days, wide, gap=size)
        contracts += options("OUTLIER", days, (55,), given="calls", gap=size)
        contracts += options("OUTLIER", days, (99,), gap=30)
        contracts += options("UNPAIRED", days, wide[:3], given="calls")
        contracts += options("UNPAIRED", days, wide[3:], given="unsigned puts")
        contracts += options("THIN", days, wide, gap=size)
    for days in (9, 45, 200, 400):
        contracts += options("EARLY", days, wide, given="early exercise", gap=2)
    contracts += options("THIN", 80, (10,), given="calls", volatility=50)
    contracts += options("THIN", 80, (93,), given="unsigned puts", volatility=50)
    contracts += options("THIN", 91, (3, 5, 8, 93, 95, 97), volatility=50, gap=2)
    contracts += options("THIN", 100, (30, 45, 55, 70), volatility=50, gap=2)
    contracts += options("THIN", 182, wide, given="calls", volatility=50)
    terms = [f"X{number};{each}" for number, (each, _) in enumerate(contracts)]
    prices = [f"X{number};{each}" for number, (_, each) in enumerate(contracts)]
    header = "contract_code;underlying;product_type;maturity_date;flexible;put_call;strike"
    files = [
        ["MFII_M3_VA_20240116.TXT", header, *terms],
        ["MFII_PV_M3_20240116.TXT", "contract_code;close;implied_volatility;delta", *prices],
    ]
    return MemoryLake("\n\n".join(map("\n".join, files)))


def surface(lake, asset):
    found = rows(lake, f"SELECT days, delta, volatility FROM volatility_surface('{asset}')")
    assert [row[:2] for row in found] == GRID
    return {(days, delta): value for days, delta, value in found if value is not None}


@pytest.mark.parametrize("asset", ["SIGNED", "MODEL"])
def test_a_known_smile_is_recovered_from_meffs_deltas_or_else_black_76s(lake, asset):
    expected = {(days, delta): known(delta, days) for days, delta in GRID}
    assert surface(lake, asset) == pytest.approx(expected, abs=1e-4)


def test_two_flat_sides_give_their_mean_whichever_is_nearer_the_money(lake):
    assert surface(lake, "FLAT") == {(91, 50): 17, (182, 50): 17}


@pytest.mark.parametrize(
    "asset",
    [
        pytest.param("SPARSE", id="most strikes have one side"),
        pytest.param("OUTLIER", id="one pair has another gap"),
        pytest.param("THIN", id="thin maturities lie between the others"),
        pytest.param("EARLY", id="deltas in the money are bent"),
        pytest.param("PUTS", id="the underlying has one side"),
        pytest.param("UNPAIRED", id="no strike has both sides"),
    ],
)
def test_the_mean_of_the_sides_is_recovered(lake, asset):
    expected = {(days, delta): known(delta, days) for days, delta in GRID}
    assert surface(lake, asset) == pytest.approx(expected, abs=1e-4)


def term_structure(lake, asset):
    query = f"""
        SELECT days_to_maturity, volatility, call_volatility, put_volatility, strikes
        FROM volatility_term_structure('{asset}')
    """
    return {days: tuple(rest) for days, *rest in rows(lake, query)}


def test_the_term_structure_gives_each_maturity_and_each_side(lake):
    assert rows(lake, "FROM volatility_term_structure('FLAT')") == [
        ("2024-01-16", "2024-04-16", 91, 100, 17, 18, 16, 5),
        ("2024-01-16", "2024-07-16", 182, 100, 17, 18, 16, 5),
    ]
    mean = known(50, 200)
    assert term_structure(lake, "SPARSE")[200] == pytest.approx((mean, mean + 1.5, mean - 1.5, 6))
    assert term_structure(lake, "PUTS")[200] == pytest.approx((mean, None, mean, 6))


def test_a_maturity_that_the_surface_leaves_out_has_no_mean_but_keeps_its_sides(lake):
    found = term_structure(lake, "THIN")
    assert [found[days] for days in (80, 91, 100, 182)] == [
        (None, None, None, 2),
        (None, None, None, 6),
        (None, 51, 49, 4),
        (None, 50, None, 6),
    ]


def test_nothing_is_extrapolated_and_the_last_day_is_no_maturity(lake):
    inside = [(60, 25), (60, 50), (60, 75), (91, 25), (91, 50), (182, 10), (182, 25), (182, 50)]
    expected = {(days, delta): known(delta, days) for days, delta in inside}
    assert surface(lake, "NARROW") == pytest.approx(expected, abs=1e-4)


def test_the_demos_smile_is_recovered(demo):
    found = rows(demo, "SELECT days, delta, volatility FROM volatility_surface('IBEX')")
    assert len(found) == 4 * len(GRID)
    # The demo's smile is curved between its strikes, and its deltas are discounted.
    expected = [smile(delta, days) for days, delta, _ in found]
    assert [row[2] for row in found] == pytest.approx(expected, abs=0.1)


def test_the_demos_gap_is_recovered_and_its_thin_maturity_left_out(demo):
    query = """
        SELECT days_to_maturity, call_volatility - put_volatility
        FROM volatility_term_structure('IBEX')
        WHERE session_date = '2024-01-22' AND days_to_maturity > 100
    """
    expected = {151: gap(151), 242: None, 424: gap(424)}
    assert dict(rows(demo, query)) == pytest.approx(expected, abs=0.3)


@pytest.mark.long
def test_the_demos_clearing_files_alone_give_its_smile_despite_their_rounded_deltas(desk, tmp_path):
    desk.load(*(path for path in write_files(simulate(), tmp_path) if path.suffix == ".zip"))
    assert rows(desk, "SELECT bool_and(delta = round(delta, 2)) FROM option_prices") == [(True,)]
    found = rows(desk, "SELECT days, delta, volatility FROM volatility_surface('IBEX')")
    expected = [smile(delta, days) for days, delta, _ in found]
    assert [row[2] for row in found] == pytest.approx(expected, abs=0.15)

    query = """
        SELECT min(today.volume - eve.open_interest), sum(eve.open_interest) > 0
        FROM option_prices AS today JOIN option_prices AS eve USING (contract_code)
        WHERE today.days_to_maturity = 0 AND eve.days_to_maturity = 1
    """
    assert rows(desk, query) == [(0, True)]
    assert rows(desk, "FROM ops.checks WHERE check_name = 'volume'") == []
