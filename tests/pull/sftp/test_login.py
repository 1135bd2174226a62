"""Host keys and credentials."""

import getpass
import os
import socket
import subprocess
import time

import paramiko
import pytest
from cryptography.hazmat.primitives import serialization
from paramiko.auth_handler import AuthHandler
from paramiko.common import AUTH_FAILED, AUTH_PARTIALLY_SUCCESSFUL, AUTH_SUCCESSFUL

from etl.demo.server import Door, serving
from tests.support.desk import finish, prices
from tests.support.servers import Proxy, keygen, openssh, public

pytestmark = pytest.mark.without_curated

PASSWORD = "correct-horse-battery"


def fingerprint(key, digest="sha256"):
    return subprocess.check_output(["ssh-keygen", "-E", digest, "-lf", key], text=True).split()[1]


def test_an_unknown_host_is_refused_until_its_key_is_trusted(desk, sshd):
    sshd.configure(desk.lake, desk.inbox, trusted=False)
    known_hosts = sshd.folder / "known_hosts"
    known_hosts.write_text("# mine\n@cert-authority *.example ssh-ed25519 AAAA\nbroken line !!!")

    refused = desk.meff("run")
    assert (refused.code, "meff trust" in refused.err, "Accepted" in sshd.log()) == (6, True, False)
    assert desk.meff("trust").code == desk.meff("trust", stdin="n\n").code == 6
    assert desk.meff("trust", "--fingerprint", fingerprint(sshd.key)).code == 6

    asked = desk.meff("trust", stdin="y\n")
    assert (asked.code, fingerprint(sshd.host_key) in asked.err) == (0, True)
    assert "already" in desk.meff("trust", "--fingerprint", fingerprint(sshd.host_key)).out
    assert known_hosts.read_text().splitlines()[2:] == [
        "broken line !!!",
        f"[127.0.0.1]:{sshd.port} {public(sshd.host_key)}",
    ]
    assert desk.meff("run").code == 0


def test_a_changed_host_key_is_refused_and_the_advice_works(desk, sshd):
    (sshd.folder / "known_hosts").write_text(f"[127.0.0.1]:{sshd.port} {public(sshd.key)}\n")
    trust = ("trust", "--fingerprint", fingerprint(sshd.host_key))

    result = desk.meff("run")
    assert (result.code, "has changed" in result.err, "Accepted" in sshd.log()) == (6, True, False)
    assert desk.meff("trust", stdin="y\n").code == 6

    subprocess.run(result.err.split("`")[1], shell=True, check=True, capture_output=True)
    assert (desk.meff(*trust).code, desk.meff("run").code) == (0, 0)


def test_hashed_entries_count_and_a_revoked_key_does_not(desk, sshd):
    known_hosts = sshd.folder / "known_hosts"
    subprocess.run(["ssh-keygen", "-Hf", known_hosts], check=True, capture_output=True)
    assert desk.meff("run").code == 0
    known_hosts.write_text(f"{known_hosts.read_text()}@revoked * {public(sshd.host_key)}\n")
    assert "revoked" in desk.meff("run").err


def test_of_a_servers_several_keys_the_pinned_one_is_asked_for(desk, needs_openssh, tmp_path):
    other = keygen(tmp_path / "other", "ecdsa")
    with openssh(tmp_path / "sshd", f"HostKey {other}") as server:
        server.configure(desk.lake, desk.inbox)
        (server.folder / "known_hosts").write_text(f"[127.0.0.1]:{server.port} {public(other)}\n")
        assert desk.meff("run").code == 0


@pytest.mark.parametrize("kind", ["ed25519", "rsa"])
def test_a_locked_key_opens_with_its_passphrase(desk, sshd, tmp_path, monkeypatch, kind):
    sshd.authorise(key := keygen(tmp_path / "locked", kind, "open sesame"))
    sshd.configure(desk.lake, desk.inbox, key=key)
    for passphrase, code in (("", 2), ("wrong guess", 2), ("open sesame", 0)):
        monkeypatch.setenv("MEFF_SFTP_PASSPHRASE", passphrase)
        result = desk.meff("run")
        assert (result.code, "MEFF_SFTP_PASSPHRASE" in result.err) == (code, code == 2)


@pytest.mark.parametrize(
    "kind", ["ed25519", *(pytest.param(kind, marks=pytest.mark.long) for kind in ("ecdsa", "rsa"))]
)
def test_a_certificate_beside_the_key_is_offered_and_then_the_plain_key(desk, sshd, tmp_path, kind):
    key, authority = keygen(tmp_path / "key", kind), keygen(tmp_path / "authority")
    sign = ["ssh-keygen", "-q", "-s", authority, "-I", "desk", "-n", getpass.getuser()]
    subprocess.run([*sign, f"{key}.pub"], check=True)
    sshd.configure(desk.lake, desk.inbox, key=key)
    refused = desk.meff("doctor")
    assert (refused.code, f"{key}-cert.pub and with the key {key}." in refused.out) == (6, True)

    (sshd.folder / "authorized").write_text(f"cert-authority {public(authority)}\n")
    assert desk.meff("doctor").code == 0
    (sshd.folder / "authorized").write_text(f"{public(key)}\n")
    assert desk.meff("doctor").code == 0
    for content in (b"", b"ssh-rsa !", b"\xff", f"{public(authority)}".encode()):
        (tmp_path / "key-cert.pub").write_bytes(content)
        assert desk.meff("doctor").code == 0


def test_the_agent_logs_in(desk, sshd, tmp_path_factory, monkeypatch):
    sshd.configure(desk.lake, desk.inbox, key=None)
    assert desk.meff("run").code == 6
    address = tmp_path_factory.mktemp("a") / "s"
    monkeypatch.setenv("SSH_AUTH_SOCK", str(address))
    with subprocess.Popen(["ssh-agent", "-D", "-a", address], stdout=subprocess.DEVNULL) as agent:
        try:
            while not address.exists():
                time.sleep(0.02)
            subprocess.run(["ssh-add", "-q", sshd.key], check=True)
            assert desk.meff("run").code == 0
        finally:
            agent.terminate()


def test_a_refused_key_is_offered_once(desk, sshd, tmp_path):
    sshd.configure(desk.lake, desk.inbox, key=keygen(tmp_path / "stranger"))
    result = desk.meff("run")
    assert (result.code, "refused the login" in result.err) == (6, True)
    assert sshd.log().count("Connection from") == 1


@pytest.mark.parametrize(
    "option",
    [
        "KexAlgorithms diffie-hellman-group1-sha1",
        "PubkeyAcceptedAlgorithms ssh-rsa\nHostKeyAlgorithms ssh-rsa",
    ],
)
def test_an_old_server_is_told_apart_from_a_wrong_password(desk, needs_openssh, tmp_path, option):
    with openssh(tmp_path / "sshd", option, f"HostKey {keygen(tmp_path / 'rsa', 'rsa')}") as server:
        server.configure(desk.lake, desk.inbox)
        result = desk.meff("run")
    assert (result.code, "no algorithm in common" in result.err) == (6, True)


class CountingDoor(Door):
    attempts = 0

    def check_auth_password(self, username, password):
        self.attempts += 1
        return super().check_auth_password(username, password)


@pytest.mark.parametrize(("accepted", "code"), [(PASSWORD, 0), ("another", 6)])
@pytest.mark.long
def test_a_password_is_tried_once_and_appears_in_no_output_and_no_file(
    desk, tmp_path, accepted, code
):
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    door = CountingDoor(accepted)
    with serving(desk.inbox, door) as server:
        (desk.lake / "meff.toml").write_text(
            f'[sftp]\nhost = "127.0.0.1"\nport = {server.port}\nusername = "u"\nknown_hosts '
            '= "hosts"'
        )
        desk.meff("trust", "--fingerprint", server.host_key.fingerprint)
        secrets = {"MEFF_SFTP_PASSWORD": PASSWORD, "MEFF_DEBUG": "1"}
        result = finish(
            desk.spawn(
                "run", "--json", "--metrics-file", desk.lake / "m.prom", env=os.environ | secrets
            )
        )

    assert (result.code, door.attempts, result.json["files_loaded"]) == (code, 1, int(code == 0))
    assert PASSWORD not in result.text
    assert not any(PASSWORD.encode() in path.read_bytes() for path in desk.snapshot())


def test_a_password_put_in_the_configuration_is_refused_and_not_repeated(desk):
    (desk.lake / "meff.toml").write_text(
        f'[sftp]\nhost = "127.0.0.1"\nusername = "u"\npassword = "{PASSWORD}"'
    )
    result = desk.meff("run")
    assert (result.code, "MEFF_SFTP_PASSWORD" in result.err, PASSWORD in result.text) == (
        2,
        True,
        False,
    )


def test_a_server_that_refuses_by_hanging_up_is_tried_once(desk, needs_openssh, tmp_path):
    with openssh(tmp_path / "sshd", "MaxAuthTries 1") as server:
        server.configure(desk.lake, desk.inbox, key=keygen(tmp_path / "stranger"))
        result = desk.meff("run")
        assert (result.code, server.log().count("Connection from")) == (6, 1)
        assert "Too many authentication failures" in result.err
        server.configure(desk.lake, desk.inbox)
        assert desk.meff("doctor").code == 0


class Guard(Door):
    """Wants each of `order` in turn. Unless `candid`, it always advertises them all."""

    def __init__(self, order, *, candid=True, prompts=("Password: ",)):
        self.order, self.candid, self.prompts = order, candid, prompts
        self.passed, self.offered, self.answers = 0, [], []

    def get_allowed_auths(self, username):
        return self.order[self.passed] if self.candid else ",".join(self.order)

    def judge(self, method, is_right):
        self.offered.append(method)
        if not is_right or method != self.order[self.passed]:
            return AUTH_FAILED
        self.passed = (self.passed + 1) % len(self.order)
        return AUTH_PARTIALLY_SUCCESSFUL if self.passed else AUTH_SUCCESSFUL

    def check_auth_publickey(self, username, key):
        return self.judge("publickey", True)

    def check_auth_password(self, username, password):
        return self.judge("password", password == PASSWORD)

    def check_auth_interactive(self, username, submethods):
        return paramiko.InteractiveQuery("", "", (self.prompts[0], False))

    def check_auth_interactive_response(self, responses):
        self.answers += responses
        if len(self.answers) < len(self.prompts):
            return paramiko.InteractiveQuery("", "", (self.prompts[len(self.answers)], False))
        return self.judge("keyboard-interactive", responses == [PASSWORD])


@pytest.fixture
def log_in(desk, needs_openssh, tmp_path, monkeypatch):
    """Runs a command, with a key and a password, on a server that allows one service request."""
    parse = AuthHandler._parse_service_request

    def only_once(handler, message):
        if hasattr(handler, "was_requested"):
            return handler._disconnect_service_not_available()
        handler.was_requested = True
        return parse(handler, message)

    monkeypatch.setattr(AuthHandler, "_parse_service_request", only_once)

    def run(door, password=PASSWORD, command="doctor", more=""):
        monkeypatch.setenv("MEFF_SFTP_PASSWORD", password)
        with serving(desk.inbox, door) as server:
            host_key = f"{server.host_key.get_name()} {server.host_key.get_base64()}"
            (desk.lake / "hosts").write_text(f"[127.0.0.1]:{server.port} {host_key}\n")
            (desk.lake / "meff.toml").write_text(
                f'[sftp]\nhost = "127.0.0.1"\nport = {server.port}\nusername = "u"\n'
                f'known_hosts = "hosts"\nprivate_key = "{keygen(tmp_path / "key")}"\n{more}'
            )
            return desk.meff(command)

    return run


@pytest.mark.parametrize(
    "order",
    [
        ["password"],
        ["password", "publickey"],
        ["publickey", "password"],
        ["keyboard-interactive"],
        ["keyboard-interactive", "publickey"],
    ],
)
def test_credentials_go_once_each_in_the_order_that_the_server_wants(log_in, order):
    result = log_in(guard := Guard(order))
    assert (result.code, guard.offered) == (0, order), result.text


def test_a_key_refused_before_the_password_is_offered_again_after_it(log_in):
    result = log_in(guard := Guard(["password", "publickey"], candid=False))
    assert (result.code, guard.offered) == (0, ["publickey", "password", "publickey"])


def test_a_missing_second_credential_is_named(log_in):
    result = log_in(Guard(["publickey", "password"]), password="")
    assert (result.code, "but also wants password" in result.text) == (6, True)


def test_the_password_answers_only_the_first_question(log_in):
    result = log_in(guard := Guard(["keyboard-interactive"], prompts=("Password: ", "Code: ")))
    assert (result.code, guard.answers, "'Code:'" in result.text) == (6, [PASSWORD], True)


@pytest.mark.parametrize(
    ("silent_at", "code", "connections"), [("check_auth_none", 5, 2), ("check_auth_password", 6, 1)]
)
def test_silence_is_retried_only_before_a_credential_is_sent(log_in, silent_at, code, connections):
    guard, calls = Guard(["password"]), []
    setattr(guard, silent_at, lambda *_: calls.append(1) or time.sleep(3) or AUTH_FAILED)
    result = log_in(guard, command="run", more="timeout = 1\nretries = 1")
    assert (result.code, len(calls)) == (code, connections)


def test_a_silent_agent_ends_the_run_and_is_named(desk, sshd, tmp_path_factory, monkeypatch):
    sshd.configure(desk.lake, desk.inbox, key=None, more="timeout = 1")
    monkeypatch.setenv("SSH_AUTH_SOCK", address := str(tmp_path_factory.mktemp("a") / "s"))
    with socket.create_server(address, family=socket.AF_UNIX):
        result = desk.meff("run")
        assert (result.code, f"agent at {address} does not answer" in result.err) == (6, True)
        sshd.configure(desk.lake, desk.inbox)
        assert desk.meff("doctor").code == 0


@pytest.mark.long
@pytest.mark.parametrize("kind", ["rsa", "ecdsa", "ed25519"])
def test_a_pkcs8_key_logs_in_plain_or_encrypted(desk, sshd, tmp_path, monkeypatch, kind):
    sshd.authorise(original := keygen(tmp_path / kind, kind))
    loaded = serialization.load_ssh_private_key(original.read_bytes(), None)
    sshd.configure(desk.lake, desk.inbox, key=(key := tmp_path / "key.pem"))
    plain, locked = serialization.NoEncryption(), serialization.BestAvailableEncryption(b"sesame")
    for encryption, passphrase, code in (
        (plain, "not needed", 0),
        (locked, "", 2),
        (locked, "wrong", 2),
        (locked, "sesame", 0),
    ):
        form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
        key.write_bytes(loaded.private_bytes(*form, encryption))
        monkeypatch.setenv("MEFF_SFTP_PASSPHRASE", passphrase)
        result = desk.meff("doctor")
        assert (result.code, "MEFF_SFTP_PASSPHRASE must" in result.text) == (code, code == 2)


def test_a_second_nodes_key_is_added_only_by_its_fingerprint(desk, sshd, tmp_path):
    with openssh(tmp_path / "node") as node, Proxy(node.port) as balancer:
        node.authorise(sshd.key)
        sshd.configure(desk.lake, desk.inbox, port=balancer.port)
        assert (desk.meff("run").code, desk.meff("trust", stdin="y\n").code) == (6, 6)
        assert "Accepted" not in node.log()

        added = desk.meff("trust", "--fingerprint", fingerprint(node.host_key))
        assert (added.code, "still trusted" in added.out) == (0, True)
        assert desk.meff("doctor").code == 0
        balancer._target = sshd.port
        assert desk.meff("doctor").code == 0
        assert ("Accepted" in node.log(), "Accepted" in sshd.log()) == (True, True)


def test_a_revoked_key_is_not_pinned_even_by_its_fingerprint(desk, sshd):
    (sshd.folder / "known_hosts").write_text(f"@revoked * {public(sshd.host_key)}\n")
    result = desk.meff("trust", "--fingerprint", fingerprint(sshd.host_key))
    assert (result.code, "revoked" in result.err) == (6, True)


def test_a_fingerprint_is_taken_in_its_usual_spellings_and_only_whole(desk, sshd):
    sha256, md5 = fingerprint(sshd.host_key), fingerprint(sshd.host_key, "md5")[4:]
    right = (
        f"MD5:{md5}",
        md5.upper(),
        md5.replace(":", ""),
        md5.replace(":", "-"),
        f"ssh-ed25519 255 {md5}",
        f"{sha256[7:]}=",
        f"256 {sha256} comment (ED25519)",
    )
    wrong = (md5[:-3], sha256.lower(), "")
    codes = [desk.meff("trust", "--fingerprint", each).code for each in (*right, *wrong)]
    assert codes == [0] * len(right) + [6] * len(wrong)


def test_the_fingerprint_may_be_that_of_any_of_the_servers_keys(desk, needs_openssh, tmp_path):
    other = keygen(tmp_path / "other", "ecdsa")
    with openssh(tmp_path / "sshd", f"HostKey {other}") as server:
        server.configure(desk.lake, desk.inbox, trusted=False)
        assert desk.meff("trust", "--fingerprint", fingerprint(other, "md5")).code == 0
        assert public(other) in (server.folder / "known_hosts").read_text()
        assert desk.meff("doctor").code == 0
