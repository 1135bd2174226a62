"""Real sFTP servers on loopback, and a proxy that misbehaves on cue."""

import getpass
import grp
import os
import queue
import shutil
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

SSHD = shutil.which("sshd", path=f"{os.defpath}:/usr/sbin:/usr/local/sbin")
RCLONE = shutil.which("rclone")
_HAS_MOD_SFTP = Path("/usr/lib/proftpd/mod_sftp.so").exists()
PROFTPD = shutil.which("proftpd", path=f"{os.defpath}:/usr/sbin") if _HAS_MOD_SFTP else None
_SFTP_SERVER = shutil.which(
    "sftp-server", path="/usr/lib/openssh:/usr/libexec/openssh:/usr/libexec:/usr/lib/ssh"
)
# Root reads any folder, so a denied one needs a server that has given that power up.
_UNPRIVILEGED = (
    "setpriv --bounding-set -dac_override,-dac_read_search " if os.geteuid() == 0 else ""
)


def keygen(path, kind="ed25519", passphrase=""):
    quick = ["-a", "1", *(["-b", "2048"] if kind == "rsa" else [])]
    command = ["ssh-keygen", "-q", "-t", kind, *quick, "-N", passphrase, "-f", path]
    subprocess.run(command, check=True)
    return path


def public(key):
    return " ".join(Path(f"{key}.pub").read_text().split()[:2])


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@dataclass(frozen=True)
class Server:
    folder: Path
    port: int

    @property
    def key(self):
        return self.folder / "user"

    @property
    def host_key(self):
        return self.folder / "host"

    def authorise(self, key):
        with (self.folder / "authorized").open("a") as file:
            file.write(public(key) + "\n")

    def requests(self):
        """The server's own log of what it was asked to do."""
        return (self.folder / "requests.log").read_text(errors="replace")

    def log(self):
        return (self.folder / "sshd.log").read_text()

    def configure(self, lake, served, *, port=None, key=True, trusted=True, more=""):
        port = port or self.port
        known_hosts = self.folder / "known_hosts"
        known_hosts.write_text(f"[127.0.0.1]:{port} {public(self.host_key)}\n" * trusted)
        key = self.key if key is True else key
        lake.mkdir(exist_ok=True)
        (lake / "meff.toml").write_text(
            f'[sftp]\nhost = "127.0.0.1"\nport = {port}\nusername = "{getpass.getuser()}"\n'
            f'known_hosts = "{known_hosts}"\nremote_dir = "{served}"\n'
            + (f'private_key = "{key}"\n' if key else "")
            + more
        )


@contextmanager
def openssh(folder, *options, log_requests=True):
    folder.mkdir(parents=True)
    server = Server(folder, free_port())
    server.authorise(keygen(server.key))
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)
    logged = f"{_UNPRIVILEGED}{_SFTP_SERVER} -e -l INFO 2>>{folder}/requests.log"
    settings = (
        *options,
        f"ListenAddress 127.0.0.1:{server.port}",
        f"HostKey {keygen(server.host_key)}",
        f"AuthorizedKeysFile {folder}/authorized",
        f"Subsystem sftp {logged if log_requests else 'internal-sftp'}",
        "PidFile none",
        "StrictModes no",
        "UsePAM no",
        "PasswordAuthentication no",
        "LogLevel VERBOSE",
    )
    (folder / "sshd_config").write_text("\n".join(settings) + "\n")
    command = [SSHD, "-D", "-f", folder / "sshd_config", "-E", folder / "sshd.log"]
    with subprocess.Popen(command) as process:
        try:
            while not (folder / "sshd.log").exists() or "listening" not in server.log():
                assert process.poll() is None, server.log()
                time.sleep(0.02)
            yield server
        finally:
            process.terminate()


@contextmanager
def rclone(folder, *options):
    """`rclone serve sftp`. It serves the whole disk, read-only, so that paths are as in OpenSSH."""
    folder.mkdir(parents=True)
    server = Server(folder, free_port())
    server.authorise(keygen(server.key))
    command = [
        *(RCLONE, "serve", "sftp", "/", "--read-only", "--dir-cache-time=0s", "--verbose"),
        f"--addr=127.0.0.1:{server.port}",
        f"--key={keygen(server.host_key)}",
        f"--authorized-keys={folder}/authorized",
        f"--config={folder}/rclone.conf",
        f"--cache-dir={folder}/cache",
        *options,
    ]
    with _running(command, server, "listening"):
        yield server


@contextmanager
def proftpd(folder, *options):
    """ProFTPD with mod_sftp. `options` are lines of its configuration."""
    folder.mkdir(parents=True)
    server = Server(folder, free_port())
    export = ["ssh-keygen", "-e", "-f", keygen(server.key)]  # It wants the format of RFC 4716.
    (folder / "authorized").write_bytes(subprocess.check_output(export))
    user = getpass.getuser()
    (folder / "passwd").write_text(f"{user}:x:{os.getuid()}:{os.getgid()}::{folder}:/bin/sh\n")
    (folder / "passwd").chmod(0o600)
    settings = (
        "LoadModule mod_sftp.c",
        "DefaultAddress 127.0.0.1",
        "SocketBindTight on",
        f"Port {server.port}",
        "UseIPv6 off",
        "UseReverseDNS off",
        f"User {user}",
        f"Group {grp.getgrgid(os.getgid()).gr_name}",
        f"PidFile {folder}/pid",
        f"ScoreboardFile {folder}/scoreboard",
        "DelayTable none",
        "WtmpLog off",
        "TransferLog none",
        "ControlsEngine off",
        "AuthOrder mod_auth_file.c",
        f"AuthUserFile {folder}/passwd",
        "RootLogin on",
        "RequireValidShell off",
        "UseFtpUsers off",
        "SFTPEngine on",
        f"SFTPHostKey {keygen(server.host_key)}",
        "SFTPAuthMethods publickey",
        f"SFTPAuthorizedUserKeys file:{folder}/authorized",
        f"ExtendedLog {folder}/requests.log ALL",
        *options,
    )
    (folder / "proftpd.conf").write_text("\n".join(settings) + "\n")
    with _running([PROFTPD, "--nodaemon", "--config", folder / "proftpd.conf"], server, "STARTUP"):
        yield server


@contextmanager
def _running(command, server, ready):
    """Run a server until the block ends. `ready` is what it logs once it listens."""
    with (
        (server.folder / "sshd.log").open("w") as log,
        subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True) as process,
    ):
        try:
            while ready not in server.log():
                assert process.poll() is None, server.log()
                time.sleep(0.02)
            yield
        finally:
            process.terminate()


CUT, STALL = "cut", "stall"


class Proxy:
    """Passes bytes on, `delay` seconds late each way. After `after` bytes from the server on one
    connection it calls `fault`, which may answer CUT or STALL, on the first `times` connections.
    """

    def __init__(self, port, *, after=0, fault=None, times=1, delay=0.0):
        self._target, self._after, self._fault, self._delay = port, after, fault, delay
        self._times = times if fault else 0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.port = self._listener.getsockname()[1]
        self.connections = self.downloaded = 0

    def __enter__(self):
        _start(self._accept)
        return self

    def __exit__(self, *_):
        _shut(*self._sockets)
        for each in self._sockets:
            each.close()

    def _accept(self):
        while True:
            client, _ = self._listener.accept()
            server = socket.create_connection(("127.0.0.1", self._target))
            for each in (client, server):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._sockets += [client, server]
            self.connections += 1
            _start(self._pump, client, server, False, False)
            _start(self._pump, server, client, True, self.connections <= self._times)

    def _pump(self, source, target, is_download, is_armed):
        on_the_way, passed = queue.SimpleQueue(), 0
        _start(self._deliver, on_the_way, source, target)
        with suppress(OSError):
            while chunk := source.recv(65536):
                passed += len(chunk)
                if is_armed and passed > self._after:
                    is_armed, verdict = False, self._fault()
                    if verdict == STALL:
                        return
                    if verdict == CUT:
                        break
                self.downloaded += len(chunk) * is_download
                on_the_way.put((time.monotonic() + self._delay, chunk))
        on_the_way.put(None)

    def _deliver(self, on_the_way, source, target):
        while item := on_the_way.get():
            time.sleep(max(item[0] - time.monotonic(), 0))
            target.sendall(item[1])
        _shut(source, target)


def _start(work, *arguments):
    def until_closed():
        with suppress(OSError):
            work(*arguments)

    threading.Thread(target=until_closed, daemon=True).start()


def _shut(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
