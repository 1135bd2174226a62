"""A load that replaces a day says what changed, and the later issue is the one that stands."""

import os
import shlex
import time
from datetime import UTC, datetime

import pytest

from tests.support.desk import prices

pytestmark = pytest.mark.without_curated

PV = "MFII_PV_M3_20240115.TXT"
CLOSES = "SELECT close FROM vendor.pv"
STEADY = {f"S{number}": 1 for number in range(20)}


def test_a_correction_is_counted_and_a_rejected_row_is_not_called_removed(desk, tmp_path):
    assert (
        desk.load(desk.put(PV, *prices(20240115, {"A": 1, "B": 2, "C": 3, **STEADY})))[
            "corrections"
        ]
        == []
    )
    desk.put(PV, *prices(20240115, {"D": 4, "E": 5, "A": 9, **STEADY, "C": "x"}))
    result = desk.meff("load", desk.inbox, "--no-checks", "--metrics-file", tmp_path / "m.prom")
    counts = "2 added, 1 removed, 1 changed, 1 rejected."
    assert f"{PV} corrects 2024-01-15: {counts} See them: meff diff {PV}\n" in result.out
    assert "\nmeff_corrections 1\n" in (tmp_path / "m.prom").read_text()

    summary, *lines = desk.meff("diff", PV).out.splitlines()
    assert summary.endswith(counts)
    assert " ".join(lines[-1].split()) == "rejected 4 25 C close: x (not_a_number)"


@pytest.mark.long
def test_only_the_changed_days_of_a_history_are_announced_with_a_command_that_works(desk):
    def deliver(name, close):
        lines = ("Fecha;Valor;PRECIO CIERRE", "20240115;A;1", f"20240116;A;{close}")
        return desk.put(name, *lines), "--as", "pv", "--segment", "M3"

    desk.load(*deliver("my history.csv", 2))
    assert desk.load(*deliver("my history.csv", 3))["corrections"] == [
        {"file_name": "my history.csv", "segment": "M3", "file_date": "2024-01-16"}
        | {"added": 0, "removed": 0, "changed": 1, "rejected": 0}
    ]
    own = desk.put("MFII_PV_M3_20240116.TXT", *prices(20240116, {"B": 1}))
    for load, counts in (
        (deliver("my history.csv", 4), "0 added, 0 removed, 1 changed."),
        ([own], "1 added, 1 removed, 0 changed."),
    ):
        announced, command = desk.meff("load", *load).out.splitlines()[1].split(" See them: meff ")
        assert announced.endswith(counts)
        assert desk.meff(*shlex.split(command)).out.splitlines()[0].endswith(counts)


@pytest.mark.parametrize("closes", [(1, 2), pytest.param((2, 1), marks=pytest.mark.long)])
def test_of_two_issues_within_a_second_the_later_stands(desk, closes):
    desk.load(desk.put(f"old/{PV}", *prices(20240115, {"A": 9})))
    paths = [desk.put(f"{close}/{PV}", *prices(20240115, {"A": close})) for close in closes]
    for number, path in enumerate(paths):
        os.utime(path, (1000 + number / 10,) * 2)
    desk.load(*paths)
    assert desk.sql(CLOSES) == [(closes[1],)]


def test_an_older_issue_beside_the_newer_one_does_not_win(desk):
    desk.load(desk.put(PV, *prices(20240115, {"A": 2})))
    desk.clock = 1000
    desk.put(f"backup/{PV}", *prices(20240115, {"A": 1}))
    assert [each["status"] for each in desk.load()["files"]] == ["replaced"]
    assert desk.sql(CLOSES) == [(2,)]


def test_an_mtime_in_the_future_is_not_the_time_of_issue(desk):
    desk.clock = time.time() + 10**8
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    (copy,) = desk.lake.glob("raw/2024/*/*")
    assert int(copy.name.split("_")[0]) <= datetime.now(UTC).timestamp() * 10**6
