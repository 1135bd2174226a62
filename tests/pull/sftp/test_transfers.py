"""Transfers that go wrong, from OpenSSH through a proxy."""

import os
import random
import signal
import threading

import pytest

from etl.pull.sftp import link
from tests.support.desk import finish, prices
from tests.support.servers import CUT, STALL, Proxy, free_port, openssh

pytestmark = pytest.mark.without_curated

NAME = "notice.pdf"
MEGABYTE = 2**20
CONTENT = random.Random(0).randbytes(8 * MEGABYTE)


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr(link, "_FIRST_PAUSE", 0.01)


@pytest.fixture
def pull(desk, sshd):
    """Run through a proxy, with a small file and then a large one on the server."""
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    desk.put(NAME, CONTENT)

    def run(proxy, retries=2):
        sshd.configure(
            desk.lake,
            desk.inbox,
            port=proxy.port,
            more=f"timeout = 3\nretries = {retries}\nparallel = 1\n",
        )
        return desk.meff("run", "--json")

    return run


def documents(desk):
    assert not any((desk.lake / "staging").iterdir())
    return [path.read_bytes() for path in desk.lake.glob("documents/*/*")]


@pytest.mark.parametrize("fault", [CUT, STALL])
@pytest.mark.long
def test_a_broken_download_reconnects_and_resumes(desk, sshd, pull, fault):
    with Proxy(sshd.port, after=5 * MEGABYTE, fault=lambda: fault) as proxy:
        result = pull(proxy)
    assert (result.code, proxy.connections, documents(desk)) == (0, 2, [CONTENT])
    assert proxy.downloaded < 11 * MEGABYTE  # Starting again would take 13.


@pytest.mark.long
@pytest.mark.parametrize("fault", [CUT, STALL])
def test_out_of_retries_it_exits_5_keeps_what_came_and_the_next_run_resumes(
    desk, sshd, pull, fault
):
    with Proxy(sshd.port, after=5 * MEGABYTE, fault=lambda: fault) as proxy:
        result = pull(proxy, retries=0)
        assert (result.code, result.json["rows_loaded"], documents(desk)) == (5, 1, [])
        assert (pull(proxy).code, documents(desk)) == (0, [CONTENT])
    assert proxy.downloaded < 11 * MEGABYTE  # Starting again would take 13.
    assert not any((desk.lake / "downloads").iterdir())


@pytest.mark.long
@pytest.mark.parametrize("after", [0, 1500, 2500], ids=["banner", "handshake", "login"])
def test_a_server_that_falls_silent_times_out(sshd, pull, after):
    with Proxy(sshd.port, after=after, fault=lambda: STALL, times=9) as proxy:
        result = pull(proxy, retries=0)
    assert (result.code, "cannot be reached" in result.err) == (5, True)


def test_a_closed_port_is_tried_with_growing_pauses_and_exits_5(desk, sshd):
    sshd.configure(desk.lake, desk.inbox, port=free_port())
    result = desk.meff("run")
    assert result.code == 5
    assert [line.split(" in ")[-1] for line in result.err.splitlines()[:3]] == [
        "0.01 s",
        "0.02 s",
        "0.04 s",
    ]


def test_a_growing_file_waits_for_the_next_run(desk, sshd, pull):
    def grow():
        with (desk.inbox / NAME).open("ab") as file:
            file.write(b"more")

    with Proxy(sshd.port, after=MEGABYTE, fault=grow) as proxy:
        result = pull(proxy)
        assert (result.code, result.json["files"][0]["status"], documents(desk)) == (
            0,
            "waiting",
            [],
        )
        assert (pull(proxy).code, documents(desk)) == (0, [CONTENT + b"more"])


def test_a_file_that_vanishes_is_noted_and_the_rest_loads(desk, sshd, pull):
    later = desk.put("MFII_PV_M3_20240116.TXT", *prices(20240116, {"A": 1}))
    with Proxy(sshd.port, after=MEGABYTE, fault=later.unlink) as proxy:
        result = pull(proxy)
    assert (result.code, result.json["rows_loaded"], documents(desk)) == (0, 1, [CONTENT])
    assert "vanished" in next(
        each["reason"] for each in result.json["files"] if each["status"] == "waiting"
    )


def test_an_upload_that_had_stalled_is_replaced_when_it_completes(desk, sshd):
    whole = "\r\n".join(prices(20240115, {"A": 1, "B": 2, "C": 3})).encode()
    for content, code, rows in ((whole[:-20], 3, 1), (whole, 0, 3)):
        desk.put("MFII_PV_M3_20240115.TXT", content)
        assert (desk.meff("run").code, desk.sql("SELECT count(*) FROM vendor.pv")) == (
            code,
            [(rows,)],
        )


def test_a_server_that_allows_one_channel_still_serves_parallel_transfers(
    desk, needs_openssh, tmp_path
):
    for n in range(6):
        desk.put(f"{n}.pdf", CONTENT[n : MEGABYTE + n])
    with openssh(tmp_path / "sshd", "MaxSessions 1") as server:
        server.configure(desk.lake, desk.inbox)
        assert (
            desk.meff("run").code,
            len(documents(desk)),
            server.log().count("Accepted publickey"),
        ) == (0, 6, 1)


@pytest.mark.long
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_of_two_runs_one_exits_5_and_stopping_the_first_frees_the_lake(desk, sshd, pull, stop):
    stalled = threading.Event()
    with Proxy(sshd.port, after=MEGABYTE, fault=lambda: stalled.set() or STALL) as proxy:
        sshd.configure(desk.lake, desk.inbox, port=proxy.port)
        first = desk.spawn("run", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        assert stalled.wait(60)
        second = desk.meff("run")
        os.kill(first.pid, stop)
        stopped = finish(first, timeout=20)

        assert (second.code, "Another meff command" in second.err) == (5, True)
        if stop != signal.SIGKILL:
            assert (stopped.code, "Traceback" in stopped.err, documents(desk)) == (
                128 + stop,
                False,
                [],
            )
        assert (desk.meff("run").code, documents(desk)) == (0, [CONTENT])
