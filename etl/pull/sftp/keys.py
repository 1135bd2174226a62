"""The private keys that we log in with: one from a file, or those of the SSH agent."""

import copy
import io
import logging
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

from etl.config import PASSPHRASE, PASSWORD, Sftp
from etl.errors import DeniedError, UsageError

log = logging.getLogger(__name__)

_AGENT_KEYS = 3
"""Servers count each key offered as a failed login, and OpenSSH hangs up at six."""
_CERTIFICATE = "-cert.pub"


class LoginError(DeniedError):
    """The login failed, and must not be tried again."""


def private_keys(settings: Sftp) -> dict[str, paramiko.PKey]:
    """The key with its certificate, if one is beside it, and then alone. Named for messages."""
    if settings.private_key is None:
        return {}
    path = Path(str(settings.private_key).removesuffix(_CERTIFICATE))
    key, certificate = _opened(path), Path(f"{path}{_CERTIFICATE}")
    plain, certified = {f"the key {path}": key}, copy.copy(key)
    if not certificate.exists():
        return plain
    try:
        certified.load_certificate(str(certificate))
    except (OSError, ValueError, paramiko.SSHException):
        log.warning("%s cannot be read as that key's certificate, and is not used", certificate)
        return plain
    return {f"the certificate {certificate}": certified} | plain


def _opened(path: Path) -> paramiko.PKey:
    try:
        content = path.read_bytes()
        try:
            return _decoded(content, None)
        except TypeError:  # cryptography raises this for an encrypted key.
            return _decoded(content, os.fsencode(os.environ.get(PASSPHRASE, "")) or None)
    except OSError as error:
        raise UsageError(
            f"The key {path} cannot be read: {error.strerror}. Correct sftp.private_key."
        ) from None
    except (TypeError, ValueError, paramiko.SSHException, UnsupportedAlgorithm):
        raise UsageError(
            f"The key {path} cannot be opened. It must be an Ed25519, ECDSA or RSA private key in "
            f"OpenSSH, PEM or PKCS#8 format; if it is locked, {PASSPHRASE} must hold its "
            "passphrase."
        ) from None


def _decoded(content: bytes, passphrase: bytes | None) -> paramiko.PKey:
    """paramiko cannot read PKCS#8, so it is given the key that cryptography has read."""
    is_openssh = b"-BEGIN OPENSSH PRIVATE KEY-" in content
    load = serialization.load_ssh_private_key if is_openssh else serialization.load_pem_private_key
    loaded = load(content, passphrase)
    # Raises for a curve that SSH does not have.
    as_openssh = loaded.private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.OpenSSH,
        serialization.NoEncryption(),
    )
    if isinstance(loaded, rsa.RSAPrivateKey):
        return paramiko.RSAKey(key=loaded)
    if isinstance(loaded, ec.EllipticCurvePrivateKey):
        return paramiko.ECDSAKey(vals=(loaded, loaded.public_key()))
    if isinstance(loaded, ed25519.Ed25519PrivateKey):
        return paramiko.Ed25519Key.from_private_key(io.StringIO(as_openssh.decode()))
    raise ValueError("unsupported type of key")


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
