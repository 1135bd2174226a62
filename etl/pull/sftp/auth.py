"""Offer our credentials in the order that the server asks for them.

Once a credential has been sent, any failure is final: a server may refuse by hanging up or by
falling silent, and trying again could lock the account.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import paramiko
from paramiko.auth_handler import AuthHandler

from etl.config import PASSWORD, Sftp
from etl.pull.sftp import keys
from etl.pull.sftp.keys import LoginError

_PASSWORD_NAME = f"the password in {PASSWORD}"
_PASSWORD_METHODS = {"password", "keyboard-interactive"}


class _Exchange(AuthHandler):
    """paramiko's login, changed to request the service only once and to keep the server's answer.

    Its ServiceRequestingTransport also requests it once, but hangs if the server is silent.
    """

    def __init__(self, transport: paramiko.Transport) -> None:
        super().__init__(transport)
        transport.auth_handler = self
        self.methods: list[str] = []
        """The methods that the server will take next."""
        self.is_partial = False
        """Whether the last credential was accepted, with another still wanted."""
        self._accepted: bytes | None = None
        self._is_answered = False

    def ask(self, request: Callable[..., None], *arguments: Any) -> None:
        """Send one request and wait for the server's answer. Raises if there is none."""
        event, self._is_answered = threading.Event(), False
        request(*arguments, event)
        try:
            self.wait_for_response(event)
        except (OSError, EOFError, paramiko.SSHException) as error:
            if self._is_answered or self.authenticated:
                return
            if self.transport.is_active():
                raise TimeoutError("it did not answer") from None
            # paramiko mistakes a demand for a new password for a keyboard-interactive question.
            if "info request" in str(error):
                raise EOFError("it wants the password changed") from None
            reason = getattr(self.transport, "disconnect_reason", "")
            raise EOFError(f"it hung up ({reason})" if reason else "it hung up") from None

    def _request_auth(self) -> None:
        if self._accepted is None:
            super()._request_auth()  # type: ignore[misc]
        else:
            self._parse_service_accept(paramiko.Message(self._accepted))

    def _parse_service_accept(self, message: paramiko.Message) -> None:
        self._accepted = message.asbytes()
        super()._parse_service_accept(message)  # type: ignore[misc]

    def _parse_userauth_failure(self, message: paramiko.Message) -> None:
        self.methods, self.is_partial = message.get_list(), message.get_boolean()
        self._is_answered = True
        message.rewind()
        super()._parse_userauth_failure(message)  # type: ignore[misc]


def _start(transport: paramiko.Transport, settings: Sftp) -> _Exchange:
    """Ask which methods the server takes, as OpenSSH does. It does not count as a failed login."""
    exchange = _Exchange(transport)
    exchange.ask(exchange.auth_none, settings.username)
    return exchange


def methods(transport: paramiko.Transport, settings: Sftp) -> list[str]:
    """The ways of logging in that the server offers. No credential is sent."""
    return _start(transport, settings).methods


def log_in(transport: paramiko.Transport, settings: Sftp, own: dict[str, paramiko.PKey]) -> None:
    exchange = _start(transport, settings)
    if exchange.authenticated:
        return
    accepted: list[str] = []
    refused: list[str] = []
    with ExitStack() as stack:
        agent: dict[str, paramiko.PKey] = {}

        def credentials() -> Iterator[tuple[str, paramiko.PKey | None]]:
            """The credentials that the server takes now, best first. None means the password."""
            if "publickey" in exchange.methods:
                yield from own.items()
            if os.environ.get(PASSWORD) and _PASSWORD_METHODS.intersection(exchange.methods):
                yield _PASSWORD_NAME, None
            if not own and "publickey" in exchange.methods and _PASSWORD_NAME not in refused:
                if not agent:
                    held = stack.enter_context(keys.agent_keys(settings.timeout))
                    agent.update({f"the agent's key {each.fingerprint}": each for each in held})
                yield from agent.items()

        while unused := next(
            (each for each in credentials() if each[0] not in (*accepted, *refused)), None
        ):
            if not transport.is_active():
                if accepted or refused:
                    break
                raise EOFError("it hung up")
            _offer(exchange, settings, *unused)
            if exchange.authenticated:
                return
            if exchange.is_partial:
                accepted.append(unused[0])
                # A server that wants the password first may have refused a good key before it.
                refused = [name for name in refused if name == _PASSWORD_NAME]
            else:
                refused.append(unused[0])
    raise _failure(settings, accepted, refused, exchange.methods)


def _offer(exchange: _Exchange, settings: Sftp, name: str, key: paramiko.PKey | None) -> None:
    user, password = settings.username, os.fsencode(os.environ.get(PASSWORD, ""))
    try:
        if key:
            exchange.ask(exchange.auth_publickey, user, key)
        elif "password" in exchange.methods:
            exchange.ask(exchange.auth_password, user, password)
        else:
            exchange.ask(exchange.auth_interactive, user, _answering(settings, password))
    except (OSError, EOFError) as error:
        raise _refusal(settings, f"{name}: {str(error) or 'it hung up'}") from None
    except paramiko.AuthenticationException:  # Not sent: no signature type was accepted.
        raise too_old(settings, "it takes RSA signatures only with SHA-1") from None
    except paramiko.SSHException:  # Only the agent can fail to sign.
        raise LoginError(
            f"Signing with {name} failed. Unlock the SSH agent, "
            f"or set sftp.private_key or {PASSWORD}."
        ) from None


def _answering(settings: Sftp, password: bytes) -> Callable[..., list[bytes]]:
    """Answer the first prompt with the password. A second would be a retry or a one-time code."""
    answers = [password]

    def answer(title: str, instructions: str, prompts: list[tuple[str, bool]]) -> list[bytes]:
        if len(prompts) > len(answers):
            asked = " and ".join(repr(prompt.strip()) for prompt, _ in prompts)
            raise _refusal(settings, f"{_PASSWORD_NAME}: it went on to ask {asked}")
        return [answers.pop() for _ in prompts]

    return answer


def _failure(
    settings: Sftp, accepted: list[str], refused: list[str], wanted: list[str]
) -> LoginError:
    if refused:
        passed = f", after it accepted {' and '.join(accepted)}" if accepted else ""
        return _refusal(settings, " and with ".join(refused) + passed)
    cause = (
        f"{settings.address} accepted {' and '.join(accepted)}, but also wants"
        if accepted
        else f"There is nothing to log in to {settings.address} with: it wants"
    )
    return LoginError(
        f"{cause} {' or '.join(wanted) or 'a method that it does not name'}. For a key, set "
        f"sftp.private_key or add one to the SSH agent. For a password, set {PASSWORD}."
    )


def _refusal(settings: Sftp, credentials: str) -> LoginError:
    return LoginError(
        f"{settings.address} refused the login of {settings.username!r} with {credentials}. "
        "It was not tried again. Check the username and the credentials."
    )


def too_old(settings: Sftp, detail: str) -> LoginError:
    return LoginError(
        f"{settings.address} and meff have no algorithm in common: {detail}. The credentials are "
        "not at fault. DSA and SHA-1 are no longer supported: ask the server's operator to enable "
        "Ed25519, ECDSA or RSA with SHA-2, or fetch the files another way and use `meff load`."
    )
