"""Which of one day's files is live, on literal versions."""

from dataclasses import replace
from datetime import date
from itertools import permutations

import pytest

from etl.lake.file_version import FileVersion, Kind, Status
from etl.write.precedence import choose_live
from schemas import names

PV = "MFII_PV_M3_20240115.TXT"
LIVE = {"status": Status.LOADED, "queued": False, "rows_loaded": 7}
REMOVED = {"status": Status.REMOVED, "queued": False, "is_current": False}


def version(label, issued, name=PV, **fields):
    """A version that waits to be read. One whose label starts with "bad" is then refused."""
    waiting = FileVersion(Kind.DAILY, name, label, label, size=9, issued=issued, queued=True)
    dated = replace(waiting.with_name(names.parse(name)), file_date=date(2024, 1, 15))
    return replace(dated, **fields)


def history(label, issued, name="MFII_PV_M3_20240131.TXT", **fields):
    return version(label, issued, name, kind=Kind.MANY_DAYS, **fields)


def trades(name, issued):
    return version(name, issued, name)


def decide(versions):
    """Each version by its label, and the labels of those that were read."""
    read = []

    def reader(each):
        read.append(each.origin)
        is_bad = each.origin.startswith("bad")
        return replace(each, status=Status.REFUSED if is_bad else Status.LOADED)

    def failure(each, displaced):
        return "it is empty" if displaced and not each.size else None

    return {each.origin: each for each in choose_live(versions, reader, failure)}, read


# The versions, their statuses afterwards (a star marks the current ones), and those that are read.
CASES = {
    "a re-issue replaces the live file": (
        [version("old", 1, **LIVE), version("new", 2)],
        ["replaced", "loaded*"],
        ["new"],
    ),
    "an older issue is not even read": (
        [version("late", 1), version("live", 2, **LIVE)],
        ["replaced", "loaded*"],
        [],
    ),
    "a refused re-issue leaves the live file, and stays current": (
        [version("old", 1, **LIVE), version("bad", 2)],
        ["loaded*", "refused*"],
        ["bad"],
    ),
    "the best that loads wins, and only the last refusal matters": (
        [version("a", 1), version("b", 2), version("bad 1", 3), version("bad 2", 4)],
        ["replaced", "loaded*", "refused", "refused*"],
        ["bad 2", "bad 1", "b"],
    ),
    "a good re-issue ends a refusal": (
        [version("bad", 1, status=Status.REFUSED, queued=False), version("new", 2)],
        ["refused", "loaded*"],
        ["new"],
    ),
    "of two issued at once, the later modified wins": (
        [version("a", 1, modified=2, received=1), version("b", 1, modified=1, received=2)],
        ["loaded*", "replaced"],
        ["a"],
    ),
    "a correction saved as CSV is the same file": (
        [version("old", 1, **LIVE), version("new", 2, PV.replace("TXT", "csv"))],
        ["replaced", "loaded*"],
        ["new"],
    ),
    "zero bytes do not empty a day": (
        [version("old", 1, **LIVE), version("empty", 2, size=0)],
        ["loaded*", "refused*"],
        [],
    ),
    "zero bytes alone are a day with no rows": (
        [version("empty", 1, size=0)],
        ["loaded*"],
        ["empty"],
    ),
    "an empty live file gives way to a lesser name that has rows": (
        [version("empty", 2, size=0, **LIVE), version("rows", 1, "PV_M3_20240115.TXT")],
        ["outranked", "loaded*"],
        ["rows"],
    ),
    "a removed version is passed over": (
        [version("old", 1), version("new", 2, **REMOVED)],
        ["loaded*", "removed"],
        ["old"],
    ),
    "the richest name wins, however old": (
        [
            trades("TGENTRADES.M3", 4),
            trades("TGENTRADES_20240115.M3", 3),
            trades("TGENTRADES_M3_20240115.TXT", 2),
            trades("MFII_TGENTRADES_M3_20240115.TXT", 1),
        ],
        ["outranked", "outranked", "outranked", "loaded*"],
        ["MFII_TGENTRADES_M3_20240115.TXT"],
    ),
    "the day's own file outranks a later, richer file of many days": (
        [version("own", 1, "PV_M3_20240115.TXT", **LIVE), history("many", 2)],
        ["loaded*", "outranked"],
        [],
    ),
    "a file of many days that is named for the day is its own": (
        [version("old", 1, **LIVE), history("many", 2, PV)],
        ["replaced", "loaded*"],
        ["many"],
    ),
    "bytes that were split into days no longer count as a daily file": (
        [version("whole", 2, sha256="same"), history("day", 1, sha256="same")],
        ["replaced", "loaded*"],
        ["day"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_live_version_in_any_order_of_arrival(case):
    versions, statuses, expected_reads = CASES[case]
    for order in permutations(versions):
        decided, read = decide(order)
        found = [decided.get(each.origin, each) for each in versions]
        assert [each.status + "*" * each.is_current for each in found] == statuses
        assert (read, any(each.queued for each in found)) == (expected_reads, False)


def test_a_loser_is_told_why():
    losers = version("empty", 3, size=0), version("old", 1), history("many", 4)
    decided, _ = decide([version("live", 2, **LIVE), *losers])
    assert "it is empty" in decided["empty"].reason
    assert decided["old"].reason == "a later version is loaded instead."
    assert decided["many"].reason == f"the day's own file, {PV}, is loaded instead."
