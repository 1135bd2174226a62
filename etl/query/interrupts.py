"""Let Ctrl-C and SIGTERM reach a query that is running."""

import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb

_AGAIN_SECONDS = 0.05


@contextmanager
def by_signals(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """Python runs no signal handler while DuckDB has the main thread, so another thread listens."""
    listener, sender = socket.socketpair()
    sender.setblocking(False)
    finished = threading.Event()

    def interrupt() -> None:
        # The signal's own exception may cut the clean-up short, and leave this thread to the end.
        with listener, suppress(duckdb.ConnectionException):
            is_signalled = listener.recv(1)
            # DuckDB forgets an interrupt that comes between two statements.
            while is_signalled and not finished.wait(_AGAIN_SECONDS):
                connection.interrupt()

    thread = threading.Thread(target=interrupt, daemon=True)
    thread.start()
    before = signal.set_wakeup_fd(sender.fileno())
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        finished.set()
        sender.close()
        thread.join()
