"""`meff report`, in a real browser."""

import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
import time_machine

from tests.support.browser import opened

SUBSCRIPTION = '[subscription]\nsegments = ["M3"]\nproducts = [2240]\n'
MARKUP = "<img src=x onerror=alert(1)>"
# The parts of the page that would have to be scrolled sideways.
TOO_WIDE = """[...document.querySelectorAll('html, section')]
    .filter(each => each.scrollWidth > each.clientWidth).map(each => each.id)"""


def test_the_demos_report_shows_its_session(demo):
    with opened(demo.lake / "reports/meff-2024-01-22.html") as page:
        assert page.inner_text("h1") == "MEFF session of Monday 22 January 2024 synthetic data"
        assert page.locator("#coverage td.complete").count() == 3 * 4
        assert page.locator("#most-traded td").first.inner_text() == "FIBXG4"
        for chart in ("#curve svg", "#smile svg", "#term-structure svg", "#open-interest svg"):
            assert page.locator(chart).bounding_box()["width"] > 300
        assert page.locator("#curve h2, #smile h2").all_inner_texts() == [
            "Futures curve: IBEX",
            "Monthly smiles: IBEX MINI",
        ]
        maturities = re.findall(r"\d\d \w{3} 202\d", page.text_content("#smile svg"))
        assert maturities == ["16 Feb 2024", "15 Mar 2024", "19 Apr 2024", "21 Jun 2024"]


@pytest.mark.parametrize("width", [390, 1280])
def test_the_demos_report_fits_the_screen_and_folds_its_files(demo, width):
    with opened(demo.lake / "reports/meff-2024-01-22.html", width) as page:
        assert page.inner_text("section h2") == "Nothing needs attention"
        assert not page.locator("#files td").first.is_visible()
        page.click("#files summary")
        assert page.locator("#files td").first.is_visible()
        assert page.evaluate(TOO_WIDE) == []
        assert page.locator("#smile text").first.bounding_box()["height"] >= 10


@pytest.mark.long
def test_markup_in_a_file_shows_as_text_beside_rejects_and_failed_checks(desk, tmp_path):
    desk.put(
        "MFII_PVBBO_M3_20240115.TXT",
        "Fecha;Valor;VOLUMEN ACUMULADO;PRECIO COMPRA;PRECIO VENTA",
        "20240115;<b>A</b>;5;2;1",
        f"20240115;B;{MARKUP};1;2",
    )
    desk.put("MEMBERS_M3_20240115.TXT", "<script>alert(1)</script>")
    desk.put("MFII_PV_M3_20240116.TXT", "Fecha;Valor", "20240116;A")
    desk.load(expect=3)
    result = desk.meff("report", "--date", "2024-01-15", "--output", tmp_path / "day.html")

    with opened(Path(result.out.strip())) as page:
        assert MARKUP in page.inner_text("#rejects")
        assert "<script>" in page.inner_text("#rejects")
        assert "<b>A</b>" in page.inner_text("#most-traded")
        assert "crossed_quote" in page.inner_text("#checks")
        assert page.locator("img, script, td b").count() == 0

        page.set_viewport_size({"width": 390, "height": 844})
        assert page.evaluate(TOO_WIDE) == []
        assert page.locator("section").first.locator("li").all_inner_texts() == [
            "1 file refused",
            "1 row rejected",
            "1 check failed",
        ]
        tops = [page.locator(each).bounding_box()["y"] for each in ("#rejects", "#coverage")]
        assert tops[0] < min(844, tops[1])


@time_machine.travel(datetime(2024, 2, 1, 22, tzinfo=UTC))
@pytest.mark.long
def test_the_report_says_so_if_nothing_has_come_since_its_session(desk):
    (desk.lake / "meff.toml").write_text(SUBSCRIPTION)
    desk.put("MFII_PVBBO_M3_20240131.TXT", "Fecha;Valor", "20240131;A")
    desk.load()
    page = Path(desk.meff("report").out.strip()).read_text()
    assert "Wednesday 31 January" in page and "Needs attention" in page
    assert "1 other session with files missing, the latest on 2024-02-01" in page


def test_an_empty_lake_has_a_report_too(desk):
    assert "no files for this month" in Path(desk.meff("report").out.strip()).read_text()
