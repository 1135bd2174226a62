"""Show progress on stderr: a bar on a terminal, and a log line now and then under cron."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import Progress

log = logging.getLogger(__name__)

_REPORT_SECONDS = 30


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount of work done."""
    if total and sys.stderr.isatty():
        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
            task = bars.add_task(label, total=total)
            yield lambda amount: bars.advance(task, amount)
        return
    started = reported = time.monotonic()
    done = 0

    def advance(amount: int) -> None:
        nonlocal done, reported
        done += amount
        if done and (now := time.monotonic()) - reported >= _REPORT_SECONDS:
            reported = now
            left = timedelta(seconds=round((now - started) * max(total - done, 0) / done))
            log.info("%s: %d%%, about %s left", label, 100 * done / total, left)

    yield advance
