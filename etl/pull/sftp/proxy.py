"""Reach the server through an HTTP or SOCKS5 proxy, which also resolves the server's name."""

import os
import socket
from urllib.parse import unquote

import python_socks
from python_socks.sync import Proxy

from etl.config import PROXY_PASSWORD, PROXY_URL, Sftp
from etl.errors import DeniedError, MeffError, UsageError

_REPLY_BYTES = 64 * 1024
_LOGIN_REFUSED = (401, 407)
_FORBIDDEN = (2, 403, 405)
"""Here and below, the small numbers are SOCKS5 reply codes and the others are HTTP statuses."""
_SERVER_UNREACHABLE = (1, 3, 4, 5, 6, 404, 500, 502, 503, 504)


class ProxyDownError(OSError):
    """The proxy failed, not the server. Trying again may help."""


class ProxyDeniedError(DeniedError):
    """The proxy refused us, and must not be tried again."""


class ProxyUsageError(UsageError):
    pass


class _Negotiation:
    """Stands between python-socks and the proxy's socket until the tunnel is open.

    python-socks takes an HTTP reply to be whatever one recv() returns. That may be half of the
    reply, or include the server's greeting, which is then lost.
    """

    def __init__(self, connection: socket.socket, is_http: bool) -> None:
        self._connection, self._is_http = connection, is_http
        self.login_unanswered = False

    def connect(self, **_: object) -> "_Negotiation":
        return self

    def sendall(self, request: bytes) -> None:
        self._connection.sendall(request)
        self.login_unanswered = request[0] == 1 or b"\nProxy-Authorization:" in request

    def recv(self, size: int) -> bytes:
        reply = self._http_reply() if self._is_http else self._connection.recv(size)
        self.login_unanswered &= not reply
        return reply

    def _http_reply(self) -> bytes:
        reply = b""
        while not reply.endswith((b"\n\r\n", b"\n\n")) and len(reply) < _REPLY_BYTES:
            if not (byte := self._connection.recv(1)):
                break
            reply += byte
            if not b"HTTP/".startswith(reply[:5]):
                break
        return reply

    def close(self) -> None:
        self._connection.close()


def tunnel(settings: Sftp) -> socket.socket:
    url = PROXY_URL.fullmatch(settings.proxy or "")
    assert url
    host, port, is_http = url["host"].strip("[]"), int(url["port"]), url["scheme"].lower() == "http"
    name = f"proxy {url['host']}:{port}"
    user, password = _credentials(url["user"], is_http)
    try:
        connection = socket.create_connection((host, port), settings.timeout)
    except OSError as error:
        raise ProxyDownError(
            f"the {name} in sftp.proxy took no connection ({error.strerror or error}), so the "
            "server was not tried"
        ) from None
    negotiation = _Negotiation(connection, is_http)
    kind = python_socks.ProxyType.HTTP if is_http else python_socks.ProxyType.SOCKS5
    client = Proxy(kind, host, port, user, password, rdns=True, forward=negotiation)  # type: ignore[arg-type]
    try:
        client.connect(settings.host.encode("idna").decode(), settings.port, settings.timeout)
    except TimeoutError:
        raise ProxyDownError(
            f"the {name} in sftp.proxy did not answer within {settings.timeout:g} s; it may "
            "itself have been waiting for the server"
        ) from None
    except (python_socks.ProxyError, OSError) as error:
        raise _failure(settings, name, error, negotiation.login_unanswered) from None
    return connection


def _credentials(user: str | None, is_http: bool) -> tuple[str | None, str | None]:
    if not user:
        return None, None
    if not (password := os.environ.get(PROXY_PASSWORD)):
        raise ProxyUsageError(
            f"sftp.proxy names a user, but {PROXY_PASSWORD} is not set. Set it to the password."
        )
    user = unquote(user)
    if is_http and ":" not in user:
        # python-socks encodes as Latin-1. This makes it send the bytes as typed, as curl does.
        return user.encode().decode("latin-1"), os.fsencode(password).decode("latin-1")
    if not is_http and all(each.isascii() and len(each) < 256 for each in (user, password)):
        return user, password
    limit = "An HTTP user has no colon" if is_http else "SOCKS5 takes up to 255 ASCII characters"
    raise ProxyUsageError(
        f"The user in sftp.proxy and {PROXY_PASSWORD} cannot be sent. {limit}: correct them."
    )


def _failure(
    settings: Sftp, name: str, error: Exception, login_unanswered: bool
) -> MeffError | OSError:
    code, reply = getattr(error, "error_code", None), str(error)[:200]
    if login_unanswered or code in _LOGIN_REFUSED or (not code and "authentication" in reply):
        return ProxyDeniedError(
            f"The {name} refused the login ({'it hung up' if login_unanswered else reply}). It was "
            f"not tried again. Check the user in sftp.proxy and the password in {PROXY_PASSWORD}. "
            "If the proxy takes only NTLM or Kerberos, use sftp.proxy_command."
        )
    if code in _FORBIDDEN:
        return ProxyDeniedError(
            f"The {name} does not allow a connection to {settings.address} ({reply}). "
            "Ask its operator to allow that host and port."
        )
    if code in _SERVER_UNREACHABLE:
        return ConnectionError(f"the {name} answered, but could not reach the server ({reply})")
    return ProxyDownError(
        f"the {name} failed ({reply}); sftp.proxy may have the wrong port, or the wrong one of "
        "http:// and socks5://"
    )
