"""Flip bits in archives and cut them: what goes live is right, and nothing is lost unmentioned."""

from datetime import date, timedelta
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pytest

from etl.errors import RefusedError
from schemas import names
from tests.support.desk import prices
from tests.support.packing import damaged, every_format, unpacked

pytestmark = pytest.mark.without_curated


def closes(first_day):
    """Three files, each with a close that no other day has."""
    days = (first_day + timedelta(n) for n in range(3))
    return {f"MFII_PV_M3_{day:%Y%m%d}.TXT": (day, day.toordinal()) for day in days}


def files(first_day):
    return {
        name: "\r\n".join(prices(f"{day:%Y%m%d}", {"A": close})).encode()
        for name, (day, close) in closes(first_day).items()
    }


@cache
def archives(first_day):
    with TemporaryDirectory() as folder:
        return every_format(files(first_day), Path(folder))


def check_members(name, content, packed, staging):
    found = unpacked(name, content, staging)
    read = {member.name: data for member, data in found if isinstance(data, bytes)}
    assert {each for each in read if names.parse(each)} <= set(packed)
    if not name.endswith(".tar"):
        assert read.items() <= packed.items()
    is_refused = any(isinstance(data, RefusedError) for _, data in found)
    assert is_refused or len(found) == len(packed)


@pytest.mark.parametrize("examples", [60, pytest.param(3000, marks=pytest.mark.long)])
def test_a_member_of_a_damaged_archive_is_right_or_reported(tmp_path, examples):
    packed, random = files(date(2024, 1, 15)), Random(11)
    for name, content in every_format(packed, tmp_path).items():
        assert {each.name: data for each, data in unpacked(name, content, tmp_path)} == packed
        for _ in range(examples):
            check_members(name, damaged(content, random), packed, tmp_path)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in range(1, 21))]
)
def test_what_a_damaged_archive_loads_is_right_and_the_rest_is_reported(desk, seed):
    """One load takes a damaged archive of each format, each with days of its own."""
    random, expected = Random(seed), {}
    for n, name in enumerate(archives(date(2024, 1, 1))):
        first_day = date(2024, 1, 1) + timedelta(3 * n)
        desk.put(name, damaged(archives(first_day)[name], random))
        expected[name] = set(closes(first_day).values())

    outcomes = desk.load(expect=3)["files"]

    live = set(desk.sql("SELECT file_date, close FROM vendor.pv"))
    assert {day for day, _ in live} <= {day for rows in expected.values() for day, _ in rows}
    for name, rows in expected.items():
        days = {day for day, _ in rows}
        loaded = {row for row in live if row[0] in days}
        own = [each for each in outcomes if f"{each['origin']}!".count(f"/{name}!")]
        assert name.endswith(".tar") or loaded <= rows, name
        if not any(each["status"] == "refused" for each in own):
            assert len(own) == len(rows), name
            assert name.endswith(".tar") or loaded == rows, name
