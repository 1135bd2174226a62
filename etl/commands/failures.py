"""Turn whatever stops a command into one message and an exit code."""

import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from etl.commands.remedies import MachineError
from etl.errors import MeffError
from etl.output.terminal import printable


@contextmanager
def caught(report: Callable[[MeffError], None]) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit, BrokenPipeError):
        raise
    except MeffError as error:
        report(error)
    except BaseException as error:  # A panic in polars is no Exception.
        # DuckDB turns a signal into an error that has nothing but its text to tell it by.
        cause = error.__cause__ or error.__context__
        if isinstance(cause, KeyboardInterrupt) or str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        if os.environ.get("MEFF_DEBUG"):
            traceback.print_exception(error)
        report(MachineError(error))


@contextmanager
def exits() -> Iterator[None]:
    """Wraps a whole command. SIGTERM unwinds it just as Ctrl-C does."""
    received = signal.SIGINT

    def terminate(number: int, frame: FrameType | None) -> None:
        nonlocal received
        received = signal.SIGTERM
        raise KeyboardInterrupt

    def fail(error: MeffError) -> None:
        print(printable(str(error)), file=sys.stderr)
        sys.exit(error.exit_code)

    before = signal.signal(signal.SIGTERM, terminate)
    try:
        with caught(fail):
            yield
    except KeyboardInterrupt:
        print(
            "Stopped. Every day in the lake is whole, and the next run takes up the rest.",
            file=sys.stderr,
        )
        sys.exit(128 + received)
    finally:
        signal.signal(signal.SIGTERM, before)
