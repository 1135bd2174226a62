"""Connect to the server, directly or through a proxy, check its key, and log in."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

import paramiko
from paramiko.ssh_exception import IncompatiblePeer

from etl.config import Sftp
from etl.errors import UsageError
from etl.pull.sftp import auth, hostkeys, keys, proxy
from etl.pull.sftp.proxy_command import CommandSocket

LINK_ERRORS = (OSError, EOFError, paramiko.SSHException, paramiko.SFTPError)
"""What a broken or silent connection raises. Trying again may help."""


class _Transport(paramiko.Transport):
    disconnect_reason = ""
    """What the server said as it hung up. paramiko only logs it."""

    def _parse_disconnect(self, message: paramiko.Message) -> None:
        message.get_int()
        self.disconnect_reason = message.get_binary().decode(errors="replace").strip()

    def close(self) -> None:
        super().close()
        # paramiko closes a broken connection in its own thread, and meff may exit first.
        self.sock.close()


@contextmanager
def _closed_on_error(transport: paramiko.Transport) -> Iterator[None]:
    try:
        yield
    except BaseException:
        transport.close()
        raise


def connect(settings: Sftp) -> paramiko.Transport:
    own_keys = keys.private_keys(settings)
    transport = handshake(settings)
    with _closed_on_error(transport):
        hostkeys.require_pinned(transport.get_remote_server_key(), settings)
        auth.log_in(transport, settings, own_keys)
    return transport


def handshake(settings: Sftp, key_type: str | None = None) -> paramiko.Transport:
    """A connection on which the server has shown its key, and nothing of ours has been sent.

    A server has keys of several types. It is asked first for `key_type`, or one that was pinned.
    """
    wanted = (key_type,) if key_type else tuple(hostkeys.known_types(settings))
    connection = _open(settings)
    transport = _Transport(connection)
    transport.banner_timeout = transport.handshake_timeout = settings.timeout
    transport.auth_timeout = transport.channel_timeout = settings.timeout
    options = transport.get_security_options()
    options.key_types = sorted(
        options.key_types,
        key=lambda kind: not ("ssh-rsa" if "rsa" in kind else kind).startswith(wanted),
    )
    options.ciphers = sorted(options.ciphers, key=lambda cipher: "gcm" not in cipher)
    with _closed_on_error(transport):
        try:
            transport.start_client(timeout=settings.timeout)
            if not transport.initial_kex_done:
                raise TimeoutError(f"it did not answer within {settings.timeout:g} s")
        except IncompatiblePeer as error:
            raise auth.too_old(settings, str(error)) from None
        except LINK_ERRORS as error:
            if transport.disconnect_reason:
                raise EOFError(f"it hung up ({transport.disconnect_reason})") from None
            if transport.remote_version:
                raise
            if isinstance(connection, CommandSocket):
                raise connection.failure() from None
            cause = "it did not answer as an SSH server"
            if isinstance(error, TimeoutError):
                cause += f" within {settings.timeout:g} s"
            if settings.proxy:
                cause = f"the proxy connected to it, but {cause}"
            raise ConnectionError(cause) from None
    return transport


def _open(settings: Sftp) -> socket.socket:
    if settings.proxy_command:
        return CommandSocket(settings)
    try:
        if settings.proxy:
            connection = proxy.tunnel(settings)
        else:
            connection = socket.create_connection((settings.host, settings.port), settings.timeout)
    except UnicodeError:
        raise UsageError(f"{settings.host} is not a host name. Correct sftp.host.") from None
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection
