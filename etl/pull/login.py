"""Connect to the server, check its key, and log in with a key, the agent or a password."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import paramiko
from cryptography.exceptions import UnsupportedAlgorithm
from paramiko.pkey import UnknownKeyType
from paramiko.ssh_exception import IncompatiblePeer

from etl.config import PASSPHRASE, PASSWORD, Sftp
from etl.errors import DeniedError, UsageError
from etl.pull import hostkeys

LINK_ERRORS = (OSError, EOFError, paramiko.SSHException, paramiko.SFTPError)
"""What a broken or silent connection raises. Trying again may help."""

_AGENT_KEYS = 3
"""Servers count each key offered as a failed login, and OpenSSH hangs up at six."""


@contextmanager
def _closed_on_error(transport: paramiko.Transport) -> Iterator[None]:
    try:
        yield
    except BaseException:
        transport.close()
        raise


def handshake(settings: Sftp) -> paramiko.Transport:
    """A connection on which the server has shown its key, and nothing of ours has been sent."""
    known = hostkeys.known_types(settings)
    connection = socket.create_connection((settings.host, settings.port), settings.timeout)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    transport = paramiko.Transport(connection)
    transport.banner_timeout = transport.handshake_timeout = settings.timeout
    transport.auth_timeout = transport.channel_timeout = settings.timeout
    options = transport.get_security_options()
    # A server has keys of several types. Ask first for a type that was pinned.
    options.key_types = sorted(
        options.key_types, key=lambda kind: ("ssh-rsa" if "rsa" in kind else kind) not in known
    )
    options.ciphers = sorted(options.ciphers, key=lambda cipher: "gcm" not in cipher)
    with _closed_on_error(transport):
        try:
            transport.start_client(timeout=settings.timeout)
        except IncompatiblePeer as error:
            raise _too_old(settings, str(error)) from None
        transport.get_remote_server_key()  # Raises if the time ran out first.
    return transport


def connect(settings: Sftp) -> paramiko.Transport:
    key = _private_key(settings)
    transport = handshake(settings)
    with _closed_on_error(transport):
        hostkeys.require_pinned(transport.get_remote_server_key(), settings)
        _log_in(transport, settings, key)
    return transport


def _log_in(transport: paramiko.Transport, settings: Sftp, key: paramiko.PKey | None) -> None:
    """Offer each credential once. A refusal is final, lest retries lock the account."""
    user, password = settings.username, os.environ.get(PASSWORD)
    agent = paramiko.Agent()
    ways: dict[str, Callable[[], object]] = {}
    if key:
        ways[f"the key {settings.private_key}"] = partial(transport.auth_publickey, user, key)
    if password:
        ways[f"the password in {PASSWORD}"] = partial(transport.auth_password, user, password)
    if not ways:
        for held in agent.get_keys()[:_AGENT_KEYS]:
            ways[f"the agent's key {held.fingerprint}"] = partial(
                transport.auth_publickey, user, held
            )
    refused: list[str] = []
    try:
        for name, attempt in ways.items():
            try:
                attempt()
            except paramiko.AuthenticationException as error:
                if "pubkey algorithm" in str(error):
                    raise _too_old(settings, "it takes RSA signatures only with SHA-1") from None
                if not refused and ("timeout" in str(error) or "shut down" in str(error)):
                    raise TimeoutError("no answer to the login") from None
            except LINK_ERRORS:
                if not refused:
                    raise
            if transport.is_authenticated():
                return
            refused.append(name)
    finally:
        agent.close()
    if not ways:
        raise DeniedError(
            f"There is nothing to log in to {settings.address} with. Set sftp.private_key, "
            f"set {PASSWORD}, or add a key to the SSH agent."
        )
    raise DeniedError(
        f"{settings.address} refused the login of {user!r} with {' and with '.join(refused)}. "
        "It was not tried again. Check the username and the credentials."
    )


def _private_key(settings: Sftp) -> paramiko.PKey | None:
    if (path := settings.private_key) is None:
        return None
    passphrase = os.environ.get(PASSPHRASE, "").encode() or None
    try:
        try:
            return paramiko.PKey.from_path(path)
        except TypeError:  # How cryptography says that the key is locked.
            return paramiko.PKey.from_path(path, passphrase)  # type: ignore[arg-type]
    except OSError as error:
        raise UsageError(
            f"The key {path} cannot be read: {error.strerror}. Correct sftp.private_key."
        ) from None
    except (
        TypeError,
        ValueError,
        paramiko.SSHException,
        UnknownKeyType,
        UnsupportedAlgorithm,
    ):
        raise UsageError(
            f"The key {path} cannot be opened. It must be an Ed25519, ECDSA or RSA private key "
            f"in OpenSSH or PEM format; if it is locked, {PASSPHRASE} must hold its passphrase."
        ) from None


def _too_old(settings: Sftp, detail: str) -> DeniedError:
    return DeniedError(
        f"{settings.address} and meff have no algorithm in common: {detail}. The credentials are "
        "not at fault. DSA and SHA-1 are no longer supported: ask the server's operator to enable "
        "Ed25519, ECDSA or RSA with SHA-2, or fetch the files another way and use `meff load`."
    )
