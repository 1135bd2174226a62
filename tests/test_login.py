"""Host keys and credentials."""

import os
import subprocess
import time

import pytest

from etl.demo.server import Door, serving
from tests.desk import finish, prices
from tests.servers import keygen, openssh, public

PASSWORD = "correct-horse-battery"


def fingerprint(key):
    return subprocess.check_output(["ssh-keygen", "-lf", key], text=True).split()[1]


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
    assert desk.meff(*trust).code == 6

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


def test_the_agent_logs_in(desk, sshd, tmp_path_factory, monkeypatch):
    sshd.configure(desk.lake, desk.inbox, key=None)
    assert desk.meff("run").code == 6
    socket = tmp_path_factory.mktemp("a") / "s"
    monkeypatch.setenv("SSH_AUTH_SOCK", str(socket))
    with subprocess.Popen(["ssh-agent", "-D", "-a", socket], stdout=subprocess.DEVNULL) as agent:
        try:
            while not socket.exists():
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
