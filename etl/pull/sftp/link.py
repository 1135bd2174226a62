"""A connection to the server that reconnects when it breaks, with a longer pause each time."""

import logging
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

import paramiko

from etl.config import Sftp
from etl.errors import MeffError, TemporaryError
from etl.pull.sftp import login
from etl.pull.sftp.channel import Channel, StatusError
from etl.pull.sftp.proxy import ProxyDownError

log = logging.getLogger(__name__)
T = TypeVar("T")

_FIRST_PAUSE = 1.0
_LONGEST_PAUSE = 60.0
_UNANSWERED_PATHS = 10
"""After this many unanswered paths in a row, blame the server rather than the files."""


class NoAnswerError(Exception):
    """The server lets us in, but each attempt at one file or folder broke off or timed out."""


class Link:
    """One login, shared by threads that each have a channel on it."""

    def __init__(self, settings: Sftp) -> None:
        self._settings = settings
        self._lock = threading.Lock()
        self._transport: paramiko.Transport | None = None
        self._idle: list[Channel] = []
        self._channels = self._unanswered = 0
        self._released = threading.Condition(self._lock)
        self._closed = threading.Event()
        self.failure: MeffError | None = None
        """Why we gave up on the server, if we have."""

    def close(self) -> None:
        self._closed.set()
        if self._transport:
            self._transport.close()

    def ask(self, request: Callable[[Channel, str], T], path: str) -> T:
        (result,) = self.stream(lambda channel: iter([request(channel, path)]))
        return result

    def stream(self, action: Callable[[Channel], Iterator[T]]) -> Iterator[T]:
        """Call `action` again whenever the connection breaks. It must resume where it stopped."""
        failures = 0
        while True:
            channel = None
            try:
                channel = self._acquire()
                for item in action(channel):
                    failures = 0
                    yield item
            except StatusError:
                assert channel
                self._release(channel)
                raise
            except login.LINK_ERRORS as error:
                if channel and not (isinstance(error, TimeoutError) and self._replace(channel)):
                    self._break(channel.transport)
                failures += 1
                if channel and failures > self._settings.retries:
                    self._unanswered += 1
                    if self._unanswered < _UNANSWERED_PATHS:
                        raise NoAnswerError(describe(error)) from error
                self._pause(failures, error)
            else:
                self._unanswered = 0
                self._release(channel)
                return

    def _replace(self, silent: Channel) -> bool:
        """Swap one channel for a new one, if the server can, so that other downloads go on."""
        try:
            silent.close()
            self._release(Channel(silent.transport, self._settings.timeout))
        except login.LINK_ERRORS:
            return False
        return True

    def _acquire(self) -> Channel:
        with self._lock:
            while True:
                if self.failure or self._closed.is_set():
                    raise self.failure or TemporaryError("The transfer was stopped.")
                transport = self._connected()
                if self._idle:
                    return self._idle.pop()
                try:
                    channel = Channel(transport, self._settings.timeout)
                except login.LINK_ERRORS:
                    if not self._channels or not transport.is_active():
                        transport.close()
                        raise
                    # The server allows no more channels, so share those that it did allow.
                    self._released.wait(self._settings.timeout)
                else:
                    self._channels += 1
                    return channel

    def _connected(self) -> paramiko.Transport:
        if not self._transport or not self._transport.is_active():
            self._idle, self._channels = [], 0
            try:
                self._transport = login.connect(self._settings)
            except MeffError as error:
                self.failure = error
                raise
        return self._transport

    def _release(self, channel: Channel) -> None:
        with self._lock:
            if channel.transport is self._transport:
                self._idle.append(channel)
            self._released.notify()

    def _break(self, transport: paramiko.Transport) -> None:
        transport.close()
        with self._lock:
            self._released.notify_all()

    def _pause(self, failures: int, error: Exception) -> None:
        cause = describe(error)
        if failures > self._settings.retries:
            self.failure = self.failure or unreachable(self._settings, error)
        elif not self._closed.is_set():
            pause = min(_FIRST_PAUSE * 2 ** (failures - 1), _LONGEST_PAUSE)
            log.warning("%s: %s; trying again in %g s", self._settings.address, cause, pause)
            self._closed.wait(pause)


def describe(error: Exception) -> str:
    silent = "it stopped answering" if isinstance(error, TimeoutError) else "the connection was cut"
    return getattr(error, "strerror", None) or str(error) or silent


def unreachable(settings: Sftp, error: Exception) -> TemporaryError:
    suspects = "the proxy" if isinstance(error, ProxyDownError) else "sftp.host, sftp.port"
    return TemporaryError(
        f"{settings.address} cannot be reached: {describe(error)}. Nothing was lost. "
        f"Try again later; if it lasts, check {suspects} and the network."
    )
