"""volatility_surface."""

from datetime import date, timedelta
from itertools import product
from math import exp, sqrt
from statistics import NormalDist

import pytest

from etl.demo.market.smile import smile
from tests.support.lakes import lake_of, rows

DAY = date(2024, 1, 16)
GRID = list(product((30, 60, 91, 182, 365), (10, 25, 50, 75, 90)))


def known(delta, days):
    """Linear in delta, and in total variance, so that interpolation should lose nothing."""
    return (15 + delta / 10) * sqrt(1 + 20 / days)


def options(underlying, days, deltas, given="signed", flexible="N", volatility=None):
    """A future at 100, and at each of the calls' deltas a call and a put."""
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
            "none": {1: "", 0: "0"},
        }
        if given != "none":
            # Black-76 gives other deltas at these strikes, so MEFF's must be the ones used.
            strike = 200 - delta
        for put_call, text in sides[given].items():
            terms = f"{underlying};O;{maturity};{flexible};{put_call};{strike:.6f}"
            yield terms, f"1;{percent:.6f};{text}"


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    wide, contracts = (4, 19, 42, 63, 81, 97), []
    for days in (9, 45, 200, 400):
        contracts += options("SIGNED", days, wide)
        contracts += options("PUTS", days, wide, given="unsigned puts")
        contracts += options("MODEL", days, wide, given="none")
    contracts += options("SIGNED", 61, wide, flexible="Y", volatility=80)
    contracts += options("NARROW", 0, wide, volatility=300)
    contracts += options("NARROW", 60, (25, 40, 75))
    contracts += options("NARROW", 100, (45, 55))
    contracts += options("NARROW", 182, (5, 60))
    terms = [f"X{number};{each}" for number, (each, _) in enumerate(contracts)]
    prices = [f"X{number};{each}" for number, (_, each) in enumerate(contracts)]
    header = "contract_code;underlying;product_type;maturity_date;flexible;put_call;strike"
    files = [
        ["MFII_M3_VA_20240116.TXT", header, *terms],
        ["MFII_PV_M3_20240116.TXT", "contract_code;close;implied_volatility;delta", *prices],
    ]
    return lake_of(tmp_path_factory, "\n\n".join(map("\n".join, files)))


def surface(lake, asset):
    found = rows(lake, f"SELECT days, delta, volatility FROM volatility_surface('{asset}')")
    assert [row[:2] for row in found] == GRID
    return {(days, delta): value for days, delta, value in found if value is not None}


@pytest.mark.parametrize("asset", ["SIGNED", "PUTS", "MODEL"])
def test_a_known_smile_is_recovered_from_meffs_deltas_or_else_black_76s(lake, asset):
    expected = {(days, delta): known(delta, days) for days, delta in GRID}
    assert surface(lake, asset) == pytest.approx(expected, abs=1e-4)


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
