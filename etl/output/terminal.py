"""The terminal: logs, questions, and text that is safe to print."""

import io
import logging
import os
import re
import shutil
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from rich.console import Console

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def printable(text: str) -> str:
    """Escape the control characters in text from a file or a server."""
    controls = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]"
    return re.sub(controls, lambda found: ascii(found[0])[1:-1], text)


def one_line(text: str) -> str:
    return printable(text).replace("\n", "\\n")


def console() -> Console:
    """The console for results. Unless it is a terminal, nothing is wrapped or cut."""
    return Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 10_000
    )


def width() -> int | None:
    """The terminal's width. None if results go elsewhere, where nothing is wrapped."""
    return max(shutil.get_terminal_size().columns, 20) if sys.stdout.isatty() else None


def complain(message: str, *, on_stdout: bool) -> None:
    """Print to stderr and, if asked, to stdout too, unless the two lead to the same place."""
    print(message, file=sys.stderr, flush=True)
    with suppress(OSError):  # A stream in memory has no descriptor.
        on_stdout &= not os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    if on_stdout:
        with suppress(OSError):  # The message may be that stdout cannot be written.
            print(message, flush=True)


def confirm(question: str) -> bool:
    """Ask a yes or no question. The answer is no if nobody is there."""
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, because a progress bar redirects stderr while it shows.
        print(one_line(self.format(record)), file=sys.stderr, flush=True)


class _Lossy(io.FileIO):
    """Drops what cannot be written, so that a log on a full disk does not stop a load."""

    def write(self, content: "ReadableBuffer", /) -> int:
        try:
            return super().write(content)
        except OSError:
            return len(memoryview(content))


def _guard_streams() -> None:
    # If a standard stream is closed, the next file that is opened takes its place.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    sys.stdout = sys.stdout or io.TextIOWrapper(_Lossy(1, "w", closefd=False))
    if sys.stderr is sys.__stderr__:
        log = _Lossy(2, "w", closefd=False)
        sys.stderr = io.TextIOWrapper(log, errors="backslashreplace", line_buffering=True)


def start_logging(*, quiet: bool = False) -> None:
    _guard_streams()
    # Cron may give no locale, and the files have accents.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    handler = _Handler()
    if not sys.stderr.isatty():
        handler.setFormatter(
            logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z")
        )
    ours = logging.getLogger("etl")
    ours.handlers = [handler]
    ours.setLevel(logging.WARNING if quiet or sys.stderr.isatty() else logging.INFO)
    # paramiko logs a traceback for each fault that it also raises.
    logging.getLogger("paramiko").handlers = [logging.NullHandler()]
