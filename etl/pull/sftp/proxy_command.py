"""Reach the server through a command's standard input and output, like OpenSSH's ProxyCommand."""

import os
import re
import shlex
import signal
import socket
import subprocess
import tempfile
import threading
from contextlib import suppress

from etl.config import PASSPHRASE, PASSWORD, PROXY_PASSWORD, Sftp
from etl.errors import MeffError
from etl.pull.sftp.proxy import ProxyDeniedError, ProxyDownError, ProxyUsageError

_GRACE_SECONDS = 0.5
_STDERR_BYTES = 1000
_SHELL_CANNOT_RUN = (126, 127)
_REFUSED = re.compile(
    r"Permission denied|Host key verification failed|authentication (failure|failed|required)",
    re.IGNORECASE,
)


class CommandSocket(socket.socket):
    """Closing it ends the command and all that it started. paramiko's ProxyCommand does not."""

    def __init__(self, settings: Sftp) -> None:
        ours, theirs = socket.socketpair()
        super().__init__(fileno=ours.detach())
        self._closing = threading.Lock()
        self._status: int | None = None
        """The command's exit status, if it ended by itself."""
        self._last_words = ""
        # A file, because a pipe that nobody reads would fill up and block the command.
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        secrets = (PASSWORD, PASSPHRASE, PROXY_PASSWORD)
        with theirs:
            self._process = subprocess.Popen(
                _expanded(settings),
                shell=True,
                stdin=theirs.fileno(),
                stdout=theirs.fileno(),
                stderr=self._stderr,
                env={name: value for name, value in os.environ.items() if name not in secrets},
                start_new_session=True,
            )

    def close(self) -> None:
        with self._closing:
            if self._stderr.closed:
                return
            with suppress(OSError):
                self.shutdown(socket.SHUT_RDWR)
            super().close()
            try:
                self._status = self._wait()
                self._signal(signal.SIGTERM)
                self._wait()
            finally:
                self._signal(signal.SIGKILL)
            self._process.wait()
            with self._stderr as file:
                file.seek(max(file.seek(0, os.SEEK_END) - _STDERR_BYTES, 0))
                self._last_words = " ".join(file.read().decode(errors="replace").split())

    def failure(self) -> MeffError | OSError:
        """Why no greeting came from the server. The command is not quoted: it may hold a secret."""
        self.close()
        cause = (
            f"sftp.proxy_command ended with status {self._status}"
            if self._status
            else "sftp.proxy_command brought no answer from the server"
        )
        if self._last_words:
            cause += f', and said "{self._last_words}"'
        if self._status in _SHELL_CANNOT_RUN:
            return ProxyUsageError(f"{cause}. Correct it, or give the program's whole path.")
        if _REFUSED.search(self._last_words):
            return ProxyDeniedError(
                f"{cause}. It was not tried again. Make the command work without asking anything."
            )
        if "open failed: connect failed" in self._last_words:  # As `ssh -W` prints it.
            return ConnectionError(f"the jump host could not reach the server: {cause}")
        return ProxyDownError(cause)

    def _wait(self) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE_SECONDS)
        return self._process.returncode

    def _signal(self, number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, number)


def _expanded(settings: Sftp) -> str:
    tokens = {"%h": settings.host, "%p": str(settings.port), "%r": settings.username, "%%": "%"}
    return re.sub("%.", lambda token: shlex.quote(tokens[token[0]]), settings.proxy_command or "")
