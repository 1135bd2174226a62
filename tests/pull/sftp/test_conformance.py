"""`meff run` against real sFTP servers, and against one with each quirk that servers have.

Each case ends with every row loaded once, or with an exit code that is not 0 and names the cause.
"""

import itertools
import random
import threading
import time
from contextlib import contextmanager

import pytest
from paramiko.sftp import SFTP_FAILURE, SFTP_NO_SUCH_FILE, SFTP_OP_UNSUPPORTED

from etl.pull.sftp import link, server
from tests.support import servers
from tests.support.desk import prices, require
from tests.support.quirky_server import Quirks, with_quirks

pytestmark = pytest.mark.without_curated

FIRST = "MFII_PV_M3_20240115.TXT"
NOTICE = random.Random(0).randbytes(300_000)
long = pytest.mark.long


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr(link, "_FIRST_PAUSE", 0.01)
    monkeypatch.setattr(server, "SETTLE_SECONDS", 0.05)


def deliver(desk, day, close=1, folder=""):
    closes = {f"C{n:03}": close for n in range(100)}
    return desk.put(f"{folder}MFII_PV_M3_202401{day}.TXT", *prices(f"202401{day}", closes))


def held(desk):
    """For each day, its rows and the sum of their closes."""
    rows = desk.sql("SELECT day(file_date), count(*), sum(close) FROM vendor.pv GROUP BY ALL")
    return {day: (count, total) for day, count, total in rows}


def documents(desk):
    return [path.read_bytes() for path in desk.lake.glob("documents/*/*")]


def absent(_):
    return None


def everywhere(**changes):
    return {"listed": changes, "stated": changes}


def real(start, program):
    @contextmanager
    def serve(desk, folder):
        require(program, f"{start.__name__} is not installed")
        with start(folder) as running:
            running.configure(desk.lake, desk.inbox)
            yield None

    return pytest.param(serve, id=start.__name__)


def quirk(name, *marks, **quirks):
    return pytest.param(lambda desk, _: with_quirks(desk, Quirks(**quirks)), id=name, marks=marks)


_ticks = itertools.count(1_700_000_000)
SERVERS = [
    real(servers.openssh, servers.SSHD),
    real(servers.rclone, servers.RCLONE),
    real(servers.proftpd, servers.PROFTPD),
    quirk("no sizes", **everywhere(st_size=absent)),
    quirk("sizes of 0", long, **everywhere(st_size=lambda _: 0)),
    quirk("sizes too small", **everywhere(st_size=lambda size: size * 4 // 5)),
    quirk("sizes too large", **everywhere(st_size=lambda size: size + 70_000)),
    quirk("absurd sizes", long, **everywhere(st_size=lambda _: 2**64 - 1)),
    quirk("only the listing overstates", long, listed={"st_size": lambda size: size + 9}),
    quirk("stat in another time zone", stated={"st_mtime": lambda mtime: mtime + 3600}),
    quirk("times that are always new", long, **everywhere(st_mtime=lambda _: next(_ticks))),
    quirk("no stat", long, stat_fails_with=SFTP_OP_UNSUPPORTED),
    quirk("stat finds nothing", long, stat_fails_with=SFTP_NO_SUCH_FILE),
    quirk("no modes", long, **everywhere(st_mode=absent)),
    quirk("no times", **everywhere(st_mtime=absent)),
    quirk("times only in stat", long, listed={"st_mtime": absent}),
    quirk(
        "nothing but names",
        listed=dict.fromkeys(("st_size", "st_mode", "st_mtime"), absent),
        stat_fails_with=SFTP_OP_UNSUPPORTED,
        realpath_fails=True,
    ),
    quirk("short reads", long, read_bytes=10_000),
    quirk("short reads and no sizes", read_bytes=3000, **everywhere(st_size=absent)),
    quirk("one open file", open_files=1, on_read=lambda *_: time.sleep(0.005)),
    quirk("removes at open", removes_at="open"),
    quirk("removes at the first read", long, removes_at="read"),
    quirk("removes at the end", long, removes_at="end"),
    quirk("removes at close", long, removes_at="close"),
    quirk("removes, and has no sizes", long, removes_at="close", **everywhere(st_size=absent)),
    quirk("removes, and has no times", long, removes_at="close", **everywhere(st_mtime=absent)),
]


@pytest.mark.parametrize("serve", SERVERS)
@pytest.mark.long
def test_every_row_loads_once_and_a_correction_of_the_same_size_is_noticed(desk, tmp_path, serve):
    deliver(desk, 15)
    deliver(desk, 16, folder="2024/01/")
    desk.put("notice.pdf", NOTICE)
    desk.put("readme", "hello")
    with serve(desk, tmp_path / "server") as quirks:
        result = desk.meff("run", "--json")
        assert (result.code, result.json["rows_loaded"]) == (0, 200), result.text
        assert documents(desk) == [NOTICE]
        if quirks and quirks.removes_at:
            assert set(quirks.opened.values()) == {1}

        deliver(desk, 15, close=2)
        result = desk.meff("run", "--json")
        assert (result.code, result.json["rows_loaded"]) == (0, 100), result.text
    assert held(desk) == {15: (100, 200), 16: (100, 100)}
    assert not any((desk.lake / "downloads").iterdir())
    assert (desk.lake / "kept").exists() == bool(quirks and quirks.removes_at)


def test_the_log_says_that_sizes_are_overstated_and_times_absent(desk):
    size = desk.put("a.pdf", b"%PDF").stat().st_size
    quirks = Quirks(**everywhere(st_size=lambda size: size + 1, st_mtime=absent))
    with with_quirks(desk, quirks):
        result = desk.meff("run")
    assert f"lists {size + 1} bytes but sent {size}. A second read gave the same" in result.err
    assert "gives no time for 1 of its files" in result.err


def test_a_file_that_is_cut_short_once_is_not_called_complete(desk):
    desk.put("a.pdf", NOTICE)
    quirks = Quirks()
    quirks.on_read = lambda path, at: b"" if at > 99_000 and quirks.opened[path.name] == 1 else None
    with with_quirks(desk, quirks):
        result = desk.meff("run")
        assert (result.code, "lists 300,000 bytes" in result.err, documents(desk)) == (5, True, [])
        assert (desk.meff("run").code, documents(desk)) == (0, [NOTICE])


@pytest.mark.parametrize(
    "quirks",
    [
        {},
        {"stat_fails_with": SFTP_OP_UNSUPPORTED},
        {"stated": {"st_mtime": lambda mtime: mtime + 3600}},
        everywhere(st_size=absent),
    ],
    ids=["plain", "no stat", "stat in another time zone", "no sizes"],
)
@pytest.mark.parametrize("reads", [1, 10**6], ids=["once", "at every read"])
def test_a_growing_file_waits(desk, quirks, reads):
    desk.put("a.pdf", b"%PDF")
    count = itertools.count()

    def grow(path, _):
        if next(count) < reads:
            with path.open("ab") as file:
                file.write(b"more")

    with with_quirks(desk, Quirks(on_read=grow, **quirks)):
        result = desk.meff("run", "--json")
    assert (result.code, [each["status"] for each in result.json["files"]]) == (0, ["waiting"])


def test_a_file_that_never_answers_costs_no_other(desk):
    for day in (15, 16, 17):
        deliver(desk, day)
    quirks = Quirks()
    quirks.on_read = lambda path, _: quirks.stopped.wait() and b"" if path.name == FIRST else None
    with with_quirks(desk, quirks, "timeout = 2\nretries = 1\nparallel = 1\n"):
        result = desk.meff("run")
    assert f"{FIRST} on the server cannot be read: it stopped answering" in result.err
    assert (result.code, set(held(desk))) == (5, {16, 17})


def test_a_failed_read_leaves_no_handle_open(desk):
    for day in (15, 16, 17):
        deliver(desk, day)
    quirks = Quirks(open_files=1, on_read=lambda at, _: SFTP_FAILURE if at.name == FIRST else None)
    with with_quirks(desk, quirks):
        result = desk.meff("run")
    assert (result.code, FIRST in result.err, set(held(desk))) == (5, True, {16, 17})


def test_links_are_followed_once_without_realpath(desk):
    desk.put("2024/a.pdf", b"%PDF")
    (desk.inbox / "2024/up").symlink_to("..")
    (desk.inbox / "latest").symlink_to("2024")
    with with_quirks(desk, Quirks(realpath_fails=True)) as quirks:
        assert (desk.meff("run").code, quirks.opened) == (0, {"a.pdf": 1})


def test_what_is_excluded_is_neither_listed_nor_opened(desk):
    for name in ("a.pdf", "archive/b.pdf", "new/archive/c.pdf", "new/d.xlsx", "lost+found/e.pdf"):
        desk.put(name.replace("new/archive", "new/archived"), name)
    quirks = Quirks(denied=("lost+found",))
    with with_quirks(desk, quirks, 'exclude = ["archive/*", "*.xlsx"]\n'):
        assert desk.meff("run").code == 0
    assert set(quirks.opened) == {"a.pdf", "c.pdf"}
    assert quirks.folders_listed == {"inbox", "new", "archived"}


def test_a_folder_that_cannot_be_listed_does_not_end_a_wait(desk):
    desk.put("private/a.pdf", b"%PDF")
    subscription = '[subscription]\nsegments = ["M3"]\nproducts = [2140]\nsince = 2024-01-15\n'
    quirks = Quirks(denied=("private",))
    with with_quirks(desk, quirks, subscription):
        process = desk.spawn("run", "--wait", "10m")
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        is_waiting = any("looking again" in line for line in process.stderr)
        watchdog.cancel()
        process.kill()
        process.communicate()
    assert is_waiting
