"""sftp.proxy and sftp.proxy_command."""

import getpass
import json
import socket
import time
from pathlib import Path

import pytest

from etl.config import Sftp
from etl.pull.sftp import proxy
from tests.pull.sftp.test_login import fingerprint
from tests.support.desk import prices
from tests.support.proxies import PASSWORD, microsocks, scripted, tinyproxy
from tests.support.servers import free_port, openssh, public

pytestmark = pytest.mark.without_curated


def failure(desk):
    """Doctor's exit code, the step that failed, and its message."""
    result = desk.meff("doctor", "--json")
    (step,) = (step for step in result.json["steps"] if step["status"] == "failed")
    assert PASSWORD not in result.text
    return result.code, step["name"], step["detail"]


@pytest.mark.parametrize("start", [tinyproxy, microsocks])
def test_a_real_proxy_serves_every_command_and_its_failures_are_told_from_the_servers(
    desk, sshd, tmp_path, monkeypatch, start
):
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    with start(tmp_path) as url:
        sshd.configure(desk.lake, desk.inbox, trusted=False, more=f'proxy = "{url}"')
        assert failure(desk)[:2] == (2, "proxy")
        monkeypatch.setenv("MEFF_PROXY_PASSWORD", f"not-{PASSWORD}")
        code, step, message = failure(desk)
        assert (code, step, "MEFF_PROXY_PASSWORD" in message) == (6, "proxy", True)
        assert "Connection from" not in sshd.log()

        monkeypatch.setenv("MEFF_PROXY_PASSWORD", PASSWORD)
        assert desk.meff("trust", "--fingerprint", fingerprint(sshd.host_key)).code == 0
        assert desk.meff("doctor").code == 0
        days = ("--from", "2024-01-15", "--to", "2024-01-15")
        assert desk.meff("backfill", *days, "--no-checks", "--json").json["rows_loaded"] == 1

        sshd.configure(desk.lake, desk.inbox, port=free_port(), more=f'proxy = "{url}"')
        code, step, message = failure(desk)
        assert (code, step, "could not reach the server" in message) == (5, "connection", True)
    code, step, message = failure(desk)
    assert (code, step, "server was not tried" in message) == (5, "proxy", True)


def test_a_port_that_the_proxy_forbids_is_named(desk, sshd, tmp_path, monkeypatch):
    monkeypatch.setenv("MEFF_PROXY_PASSWORD", PASSWORD)
    with tinyproxy(tmp_path, "ConnectPort 443") as url:
        sshd.configure(desk.lake, desk.inbox, more=f'proxy = "{url}"')
        code, step, message = failure(desk)
    assert (code, step, "allow that host and port" in message) == (6, "proxy", True)


@pytest.mark.parametrize(
    ("scheme", "replies"),
    [
        ("http", [b"HTTP/1.1 407 Proxy Authentication Required\r\n\r\n"]),
        ("http", [b""]),
        ("socks5", [b"\5\2", b"\1\1"]),
        ("socks5", [b"\5\2", b""]),
    ],
)
def test_a_refused_proxy_login_is_not_retried(desk, sshd, monkeypatch, scheme, replies):
    monkeypatch.setenv("MEFF_PROXY_PASSWORD", PASSWORD)
    with scripted(*replies) as (port, requests):
        sshd.configure(desk.lake, desk.inbox, more=f'proxy = "{scheme}://u@127.0.0.1:{port}"')
        result = desk.meff("run")
    assert (result.code, len(requests), PASSWORD in result.text) == (6, len(replies), False)
    assert f"proxy 127.0.0.1:{port} refused the login" in result.err


@pytest.mark.parametrize(
    ("scheme", "replies"),
    [
        ("http", [b"HTTP/1.1 200 OK\r\nVia: x\r\n\r\nSSH-2.0-x\r\n"]),
        ("socks5", [b"\5\0", b"\5\0\0\1\0\0\0\0\0\0SSH-2.0-x\r\n"]),
    ],
)
def test_the_proxy_gets_the_name_and_a_greeting_that_comes_with_its_reply_is_kept(
    tmp_path, scheme, replies
):
    with scripted(*replies) as (port, requests):
        values = {"host": "localhost", "username": "u", "proxy": f"{scheme}://127.0.0.1:{port}"}
        with proxy.tunnel(Sftp.model_validate(values, context=tmp_path)) as connection:
            assert connection.recv(100) == b"SSH-2.0-x\r\n"
    assert b"localhost" in requests[-1]


@pytest.mark.parametrize("scheme", ["http", "socks5"])
def test_a_silent_proxy_and_one_of_another_kind_are_named(desk, sshd, scheme):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        for port, cause in ((silent.getsockname()[1], "within 0.5 s"), (sshd.port, "wrong port")):
            more = f'proxy = "{scheme}://127.0.0.1:{port}"\ntimeout = 0.5'
            sshd.configure(desk.lake, desk.inbox, more=more)
            code, step, message = failure(desk)
            assert (code, step, cause in message) == (5, "proxy", True), message


def use_command(desk, sshd, command, more="", **options):
    setting = f"proxy_command = {json.dumps(command)}\n{more}"
    sshd.configure(desk.lake, desk.inbox, more=setting, **options)


def is_running(pid):
    """A killed process takes a moment to go, on a busy machine."""
    for _ in range(50):
        try:
            if Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] in "ZX":
                return False
        except (FileNotFoundError, ProcessLookupError):
            return False
        time.sleep(0.1)
    return True


def test_ssh_through_a_jump_host_is_a_proxy_command(desk, sshd, tmp_path):
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    with openssh(tmp_path / "jump") as jump:
        (hosts := tmp_path / "hosts").write_text(f"[127.0.0.1]:{jump.port} {public(jump.host_key)}")
        ssh = (
            f"echo $$ >> {tmp_path}/pids; exec ssh -F none -o UserKnownHostsFile={hosts} "
            f"-o BatchMode=yes -p {jump.port} -W %h:%p %r@127.0.0.1 -i"
        )
        use_command(desk, sshd, f"{ssh} {jump.key}")
        assert desk.meff("run", "--json").json["rows_loaded"] == 1

        use_command(desk, sshd, f"{ssh} {jump.key}", port=free_port())
        assert failure(desk)[:2] == (5, "connection")

        use_command(desk, sshd, f"{ssh} {sshd.key}")
        before = jump.log().count("Connection from")
        result = desk.meff("run")
        assert (result.code, "Permission denied" in result.err) == (6, True)
        assert jump.log().count("Connection from") == before + 1
    assert not any(map(is_running, (tmp_path / "pids").read_text().split()))


def test_a_command_gets_its_tokens_and_no_secret_and_its_stderr_is_shown(desk, sshd, monkeypatch):
    for name in ("MEFF_SFTP_PASSWORD", "MEFF_SFTP_PASSPHRASE", "MEFF_PROXY_PASSWORD"):
        monkeypatch.setenv(name, PASSWORD)
    monkeypatch.setenv("MEFF_OTHER", "kept")
    use_command(desk, sshd, "echo %r@%h:%p 100%% %%h $(env | grep ^MEFF_) >&2; exit 3")
    code, step, message = failure(desk)
    said = f'status 3, and said "{getpass.getuser()}@127.0.0.1:{sshd.port} 100% %h MEFF_OTHER=kept"'
    assert (code, step, said in message) == (5, "proxy", True), message

    use_command(desk, sshd, "no-such-program %h")
    code, step, message = failure(desk)
    assert (code, step, "not found" in message) == (2, "proxy", True)


def test_a_silent_command_times_out_and_leaves_no_process(desk, sshd, tmp_path):
    stubborn = f"trap '' TERM; sleep 60 & echo $$ $! > {tmp_path}/pids; wait"
    use_command(desk, sshd, stubborn, "timeout = 0.5")
    assert failure(desk)[:2] == (5, "proxy")
    assert [is_running(pid) for pid in (tmp_path / "pids").read_text().split()] == [False, False]
