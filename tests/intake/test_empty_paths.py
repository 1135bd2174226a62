"""A path that the user names, and in which nothing is found, is reported."""

import pytest

from tests.support.desk import zipped

pytestmark = pytest.mark.without_curated

YEAR = ("--from", "2025-01-01", "--to", "2025-12-31")


def test_each_named_path_that_holds_nothing_known_is_reported_and_the_exit_code_stays_0(desk):
    (desk.inbox / "bare").mkdir()
    desk.put("notes/a.txt", "Call the exchange.")
    desk.put("notes2/deep/notice.pdf", b"%PDF-1.4")
    desk.put("none.zip", zipped({}))
    desk.put("photos.zip", zipped({"a.jpg": b"x", "more.zip": zipped({"b.jpg": b"y"})}))
    desk.put("mixed.zip", zipped({"a.jpg": b"x", "terms.pdf": b"%PDF-1.5"}))
    paths = sorted(desk.inbox.iterdir())
    empty = [str(desk.inbox / name) for name in ("bare", "none.zip", "notes", "photos.zip")]

    assert desk.load(*paths)["empty_paths"] == empty
    for command in (["load"], ["backfill", *YEAR], ["backfill", *YEAR, "--dry-run"]):
        result = desk.meff(*command, *paths)
        said = [line for line in result.out.splitlines() if line.startswith("Nothing was found")]
        assert (result.code, [line.split(": ")[0] for line in said]) == (
            0,
            [f"Nothing was found in {path}" for path in empty],
        )


def test_a_path_whose_files_are_outside_the_selection_is_not_empty(desk):
    desk.put("MFII_PV_M3_20240115.TXT", "Fecha;Valor", "20240115;A")
    summary = desk.meff("backfill", desk.inbox, *YEAR, "--dry-run", "--json").json
    assert (summary["files_filtered"], summary["empty_paths"]) == (1, [])
