"""`meff run` against OpenSSH."""

import os
import re
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest

from tests.support.desk import FIXTURES, finish, prices


def deliver(desk, day, **closes):
    return desk.put(f"{day // 100}/MFII_PV_M3_{day}.TXT", *prices(day, closes))


def held(desk):
    return desk.sql("SELECT day(file_date), contract_code, close FROM vendor.pv ORDER BY ALL")


def test_the_real_rows_come_through_right(desk, sshd):
    shutil.copytree(FIXTURES / "real", desk.inbox / "2017/01")
    result = finish(desk.spawn("run"))

    assert result.code == 0, result.text
    assert result.out == "Loaded 12 rows from 3 files (2017-01-20).\n"
    assert re.fullmatch(r"(\S+ INFO \S+: \d rows loaded, 0 rejected\n){3}", result.err)
    assert desk.sql("SELECT name FROM vendor.members WHERE member_code = '8822'") == [
        ("J.P. MORGAN SECURITIES LTD, SUC ESPAÑA",)
    ]
    assert desk.sql("SELECT count(*), sum(quantity) FROM trades") == [(5, 103)]
    first = (
        "SELECT contract_code, price, timezone('Europe/Madrid', executed_at)::VARCHAR FROM trades "
        "ORDER BY source_line LIMIT 1"
    )
    assert desk.sql(first) == [("CABEAM 1", Decimal("0.24"), "2017-01-20 14:56:14")]
    assert desk.sql("SELECT DISTINCT min_price, max_price FROM vendor.md") == [
        (Decimal("0.000001"), Decimal("999.999999"))
    ]


@pytest.mark.without_curated
def test_a_second_run_downloads_and_rewrites_nothing(desk, sshd):
    deliver(desk, 20240115, A=1)
    deliver(desk, 20240116, A="bad")
    desk.put("broken.zip", b"no")
    desk.put("readme.txt", "hello")
    assert desk.meff("run").code == 3
    before, opened = desk.snapshot(), sshd.requests().count("open ")

    result = desk.meff("run")

    assert (result.code, opened) == (0, 4)  # The readme was looked at, in case it is a recording.
    assert "readme.txt skipped" in result.out
    assert (desk.snapshot(), sshd.requests().count("open ")) == (before, opened)


@pytest.mark.without_curated
def test_the_server_is_only_ever_read(desk, sshd):
    deliver(desk, 20240115, A=1)
    desk.meff("run")
    verbs = {line.split()[0] for line in sshd.requests().splitlines()}
    assert verbs <= {"session", "opendir", "closedir", "open", "close"}
    assert set(re.findall(r"flags (\S+)", sshd.requests())) == {"READ"}


@pytest.mark.without_curated
def test_a_smaller_reissue_leaves_no_stale_row_and_a_backdated_file_loads(desk, sshd):
    deliver(desk, 20240115, A=1, B=2)
    deliver(desk, 20240116, A=3, B=4)
    desk.meff("run")
    deliver(desk, 20240115, A=5)
    os.utime(deliver(desk, 20240112, A=6), (1, 1))

    assert desk.meff("run").code == 0
    assert held(desk) == [(12, "A", 6), (15, "A", 5), (16, "A", 3), (16, "B", 4)]


@pytest.mark.without_curated
def test_a_reissue_of_the_same_size_just_after_a_run_is_noticed(desk, sshd):
    for close in (1, 2):
        os.utime(deliver(desk, 20240115, A=close))
        desk.meff("run")
    assert held(desk) == [(15, "A", 2)]


ANALYST = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1])
for _ in sys.stdin:
    print(connection.sql("SELECT count(*) FROM daily_prices").fetchall()[0][0], flush=True)
"""


@pytest.mark.long
def test_an_open_duckdb_session_blocks_nothing_and_sees_each_new_day(desk, sshd):
    command = [sys.executable, "-c", ANALYST, desk.lake / "meff.duckdb"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd="/"
    ) as analyst:

        def count():
            print(file=analyst.stdin, flush=True)
            return int(analyst.stdout.readline())

        assert count() == 0
        for rows, day in enumerate((20240115, 20240116, 20240201), 1):
            deliver(desk, day, A=1)
            assert (desk.meff("run").code, count()) == (0, rows)
        assert (
            desk.meff("query", "SELECT count(*) AS n FROM daily_prices", "--format", "csv").out
            == "n\n3\n"
        )


@pytest.mark.without_curated
def test_symlinks_are_followed_and_their_loops_end(desk, sshd, tmp_path):
    deliver(desk, 20240115, A=1)
    (tmp_path / "outside").mkdir()
    deliver(desk, 20240116, A=2).rename(tmp_path / "outside/MFII_PV_M3_20240116.TXT")
    links = {"202401/up": "..", "self": "self", "dangling": "nothing", "more": tmp_path / "outside"}
    for link, target in links.items():
        (desk.inbox / link).symlink_to(target)
    result = desk.meff("run", "--json")
    assert (result.code, result.json["files_downloaded"]) == (0, 2)


@pytest.mark.without_curated
def test_a_name_that_is_not_utf8_hides_no_folder(desk, sshd):
    desk.put(os.fsdecode(b"KID xRolling\xae.pdf"), b"%PDF")
    assert desk.meff("run").code == 0
    assert desk.sql("SELECT file_name FROM ops.documents") == [("KID xRolling\\xae.pdf",)]


@pytest.mark.without_curated
def test_a_denied_folder_or_file_is_an_error_and_the_rest_loads(desk, sshd):
    deliver(desk, 20240115, A=1)
    denied = [deliver(desk, 20240201, A=2).parent, deliver(desk, 20240116, A=3)]
    for path in denied:
        path.chmod(0)
    result = desk.meff("run")
    for path in denied:
        path.chmod(0o700)

    assert (result.code, result.err.count("permission denied"), len(held(desk))) == (6, 2, 1)
    assert (desk.meff("run").code, len(held(desk))) == (0, 3)


@pytest.mark.without_curated
def test_a_remote_folder_that_does_not_exist_is_a_configuration_error(desk, sshd):
    sshd.configure(desk.lake, desk.inbox / "nowhere")
    result = desk.meff("run")
    assert (result.code, "sftp.remote_dir" in result.err) == (2, True)
