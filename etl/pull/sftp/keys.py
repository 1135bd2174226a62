"""The private keys that we log in with: one from a file, or those of the SSH agent."""

import io
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import paramiko
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from paramiko.agent import AgentSSH
from paramiko.pkey import UnknownKeyType

from etl.config import PASSPHRASE, PASSWORD, Sftp
from etl.errors import DeniedError, UsageError

_AGENT_KEYS = 3
"""Servers count each key offered as a failed login, and OpenSSH hangs up at six."""
_PKCS8_HEADERS = (b"-BEGIN PRIVATE KEY-", b"-BEGIN ENCRYPTED PRIVATE KEY-")


class LoginError(DeniedError):
    """The login failed, and must not be tried again."""


def private_key(settings: Sftp) -> paramiko.PKey | None:
    if (path := settings.private_key) is None:
        return None
    try:
        is_pkcs8 = any(header in path.read_bytes() for header in _PKCS8_HEADERS)
        load = _load_pkcs8 if is_pkcs8 else paramiko.PKey.from_path
        try:
            return load(path, None)
        except TypeError:  # cryptography raises this for an encrypted key.
            return load(path, os.fsencode(os.environ.get(PASSPHRASE, "")) or None)  # type: ignore[arg-type]
    except OSError as error:
        raise UsageError(
            f"The key {path} cannot be read: {error.strerror}. Correct sftp.private_key."
        ) from None
    except (TypeError, ValueError, paramiko.SSHException, UnknownKeyType, UnsupportedAlgorithm):
        raise UsageError(
            f"The key {path} cannot be opened. It must be an Ed25519, ECDSA or RSA private key in "
            f"OpenSSH, PEM or PKCS#8 format; if it is locked, {PASSPHRASE} must hold its "
            "passphrase."
        ) from None


def _load_pkcs8(path: Path, passphrase: bytes | None) -> paramiko.PKey:
    """paramiko cannot read this format, so it is given the key that cryptography has read."""
    loaded = serialization.load_pem_private_key(path.read_bytes(), passphrase)
    # Raises for a curve that SSH does not have.
    as_openssh = loaded.private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.OpenSSH,
        serialization.NoEncryption(),
    )
    key: paramiko.PKey
    if isinstance(loaded, rsa.RSAPrivateKey):
        key = paramiko.RSAKey(key=loaded)
    elif isinstance(loaded, ec.EllipticCurvePrivateKey):
        key = paramiko.ECDSAKey(vals=(loaded, loaded.public_key()))
    elif isinstance(loaded, ed25519.Ed25519PrivateKey):
        key = paramiko.Ed25519Key.from_private_key(io.StringIO(as_openssh.decode()))
    else:
        raise ValueError("unsupported type of key")
    if (certificate := Path(f"{path}-cert.pub")).exists():
        key.load_certificate(str(certificate))
    return key


class _Agent(AgentSSH):
    """paramiko's own Agent has no timeout, and its errors look like the server's."""

    def _send_message(self, message: object) -> tuple[int, paramiko.Message]:
        try:
            return super()._send_message(message)  # type: ignore[misc, no-any-return]
        except (OSError, paramiko.SSHException):
            raise LoginError(
                f"The SSH agent at {os.environ['SSH_AUTH_SOCK']} does not answer. Restart it, "
                f"or set sftp.private_key or {PASSWORD}."
            ) from None


@contextmanager
def agent_keys(timeout: float) -> Iterator[tuple[paramiko.PKey, ...]]:
    """The agent's first few keys, if there is an agent. They can sign until the block ends."""
    agent = _Agent()
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(timeout)
        try:
            connection.connect(os.environ["SSH_AUTH_SOCK"])
            agent._connect(connection)  # type: ignore[attr-defined]
        except (KeyError, OSError, paramiko.SSHException):
            pass  # Cron often inherits the address of an agent that has ended.
        yield agent.get_keys()[:_AGENT_KEYS]
