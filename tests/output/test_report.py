"""`meff report`, in a real browser."""

import re
from pathlib import Path

from tests.support.browser import opened

MARKUP = "<img src=x onerror=alert(1)>"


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


def test_an_empty_lake_has_a_report_too(desk):
    assert "no files for this month" in Path(desk.meff("report").out.strip()).read_text()
