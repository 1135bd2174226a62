"""Turn whatever stops a command into one message and an exit code."""

import os
import signal
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from etl.commands.remedies import MachineError
from etl.errors import MeffError
from etl.output.terminal import complain, printable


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


class Stopped(SystemExit):
    def __init__(self, code: int, message: str) -> None:
        super().__init__(code)
        self.message = message


@contextmanager
def exits(*, on_stdout: bool = False) -> Iterator[None]:
    """Wraps a whole command. SIGTERM unwinds it just as Ctrl-C does."""
    received = signal.SIGINT

    def terminate(number: int, frame: FrameType | None) -> None:
        nonlocal received
        received = signal.SIGTERM
        raise KeyboardInterrupt

    def stop(code: int, message: str) -> None:
        complain(message, on_stdout=on_stdout)
        raise Stopped(code, message)

    before = signal.signal(signal.SIGTERM, terminate)
    try:
        with caught(lambda error: stop(error.exit_code, printable(str(error)))):
            yield
    except KeyboardInterrupt:
        stop(
            128 + received,
            "Stopped. Every day in the lake is whole, and the next run takes up the rest.",
        )
    finally:
        signal.signal(signal.SIGTERM, before)
