"""Zips, gzips and tars, sound and hostile; and the website's files, which come in them."""

import gzip
import resource
import zipfile
from datetime import date

import pytest

from tests.support.desk import finish, prices, zipped
from tests.support.packing import tarred

PV = "MFII_PV_M3_20240115.TXT"


def pv(day, close=1):
    return "\r\n".join(prices(day, {"A": close})).encode()


def days(desk):
    return [day.day for (day,) in desk.sql("SELECT file_date FROM vendor.pv ORDER BY 1")]


@pytest.mark.without_curated
def test_archives_load_however_they_are_nested(desk):
    inner = zipped(
        {
            "MFII_PV_M3_20240116.TXT": pv(20240116),
            "MFII_PV_M3_20240117.TXT.gz": gzip.compress(pv(20240117)),
        }
    )
    desk.put(
        "all.ZIP",
        zipped({f"2024\\01\\{PV}": pv(20240115), "inner.zip": inner, "__MACOSX/._inner.zip": b"x"}),
    )
    desk.put(
        "more.tar.gz",
        gzip.compress(tarred({"d/one.zip": zipped({"MFII_PV_M3_20240118.TXT": pv(20240118)})})),
    )
    desk.put("mfii_pv_m3_20240119.txt.GZ", gzip.compress(pv(20240119)))
    desk.load()
    assert days(desk) == [15, 16, 17, 18, 19]


@pytest.mark.without_curated
def test_member_names_never_become_paths(desk, tmp_path):
    members = {
        f"../../{PV}": pv(20240115),
        f"{tmp_path}/a.pdf"[-90:]: b"%PDF",
        "..\\..\\b.pdf": b"%PDF 2",
    }
    desk.put("a.zip", zipped(members))
    desk.put("b.tar", tarred(members))
    before = (
        set(desk.lake.parent.parent.iterdir())
        | set(desk.lake.parent.iterdir())
        | set(tmp_path.iterdir())
    )
    desk.load()
    assert (
        set(desk.lake.parent.parent.iterdir())
        | set(desk.lake.parent.iterdir())
        | set(tmp_path.iterdir())
        == before
    )
    assert (days(desk), sorted(path.name for path in desk.lake.glob("documents/*/*"))) == (
        [15],
        ["a.pdf", "b.pdf"],
    )


@pytest.mark.without_curated
def test_an_old_zip_does_not_displace_a_correction(desk):
    desk.load(desk.put(PV, pv(20240115, 1)))
    desk.load(desk.put(PV, pv(20240115, 2)))
    desk.load(desk.put("old.zip", zipped({PV: pv(20240115, 1)})))
    assert desk.sql("SELECT close FROM vendor.pv") == [(2,)]


@pytest.mark.without_curated
def test_a_compressed_file_that_is_changed_back_in_place_is_followed(desk):
    for close in (1, 2, 1):
        desk.load(desk.put(f"{PV}.gz", gzip.compress(pv(20240115, close))))
        assert desk.sql("SELECT close FROM vendor.pv") == [(close,)]


TWO = {PV: pv(20240115, 777), "MFII_PV_M3_20240116.TXT": pv(20240116)}
BROKEN = {
    "not.zip": (b"hello", []),
    "cut.zip": (zipped(TWO)[:100], []),
    "crc.zip": (zipped(TWO, zipfile.ZIP_STORED).replace(b"777", b"778"), [16]),
    f"{PV}.gz": (gzip.compress(pv(20240115))[:-6], []),
    "cut.tar": (tarred(TWO)[:1550], []),
    "header.tar": (tarred(TWO).replace(b"20240116.TXT", b"20240119.TXT"), []),
    "deep.zip": (
        zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped({"d.zip": zipped(TWO)})})})}),
        [],
    ),
}


@pytest.mark.parametrize("name", BROKEN)
@pytest.mark.without_curated
def test_a_broken_archive_is_refused_and_stops_nothing_else(desk, name):
    content, saved = BROKEN[name]
    desk.put(name, content)
    desk.put("MFII_PV_M3_20240122.TXT", pv(20240122))
    assert desk.load(expect=3)["files_refused"]
    assert days(desk) == [*saved, 22]
    assert "refused" in desk.meff("rejects").out


def _cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))


@pytest.mark.long
def test_a_bomb_and_a_two_gigabyte_line_are_refused_within_one_gigabyte(desk):
    with (
        zipfile.ZipFile(desk.inbox / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open(PV, "w") as member,
    ):
        for _ in range(50):
            member.write(b"0" * 10**7)
    desk.put("MFII_PV_M3_20240116.TXT.gz", gzip.compress(b"\n" * 10**7) * 50)
    with desk.put("MFII_PV_M3_20240117.TXT", b"20240117;A;").open("ab") as endless:
        endless.truncate(2 * 10**9)

    result = finish(desk.spawn("load", desk.inbox, "--json", preexec_fn=_cap_memory))

    assert result.code == 3, result.text
    reasons = sorted(each["reason"][:22] for each in result.json["files"])
    assert reasons == ["a line is longer than ", "it unpacks to more tha", "it unpacks to more tha"]
    assert not any((desk.lake / "staging").iterdir())


def test_the_websites_zip_gives_a_working_lake_with_open_interest(desk):
    day = '"20240115";'
    clearing = {
        "CCONTRGRP.C2": f'{day}"C2";"21";"IBEX";"FIE"',
        "CCONTRTYP.C2": (
            f'{day}"C2";"21";"0100";"FUT";10;0;"EUR";"1";"";"FIBX";"";"";"F";"N";"";"C";"";"M";"";'
            '"FFICSX";;;'
        ),
        "CCONTRACTS.C2": (
            f'{day}"C2";"FIBXF4";"21";"0100";0;"20240119";"20240119";"FIE";"FIE";"021";;;"A";'
            '"202401";"";;;;;'
        ),
        "CCONTRSTAT.C2": (
            f'{day}"C2";"FIBXF4";10010,5;9990;10000;10005;10004,5;;;9980;;;7;2;54321;;;;;'
        ),
        "CVALARRAYS.C2": "margins",
    }
    trading = {
        "TGENTRADES.M3": f'{day}"M3";"007647891";"FIBXF4";09:00:18;10000,5;3;"M"',
        "MCONTRACTS.M3": "",
    }
    desk.put("RV240115.zip", zipped({"today_rv.zip": zipped(clearing | trading)}))
    desk.load()

    assert desk.sql("SELECT session_date, underlying, product_type, multiplier FROM contracts") == [
        (date(2024, 1, 15), "FIE", "future", 10)
    ]
    assert desk.sql(
        "SELECT segment, open, close, previous_close, open_interest FROM daily_prices"
    ) == [("M3", 10000, 10004.5, 9980, 54321)]
    assert desk.sql("SELECT trade_id, notional FROM trades") == [("007647891", 300015)]
    assert desk.sql(
        "SELECT file_date, rows_loaded FROM ops.files WHERE table_name = 'mcontracts'"
    ) == [(date(2024, 1, 15), 0)]


@pytest.mark.without_curated
def test_an_undated_file_whose_rows_give_no_day_is_refused_and_kept(desk):
    desk.put("TGENTRADES.M3", "01/02/2024;M3;T1;FIBXF4;09:00:00;1;1;M")
    assert "order of day, month and year" in desk.load(expect=3)["files"][0]["reason"]
    assert len(list(desk.lake.glob("raw/undated/*"))) == 1
