"""Fill in a writing command's row of ops.runs, however the command ends."""

from collections.abc import Iterator
from contextlib import contextmanager

from etl.commands import failures
from etl.errors import Exit, MeffError
from etl.lake import runs
from etl.lake.file_version import Status
from etl.lake.paths import Lake
from etl.output.summary import headline
from etl.output.terminal import printable
from etl.summary import Summary


@contextmanager
def recorded(lake: Lake, command: str, *, as_json: bool = False) -> Iterator[None]:
    """Wraps a whole command. Cron may mail only stdout, so what stops it is said there too."""
    with runs.started(lake, command) as row:
        try:
            with failures.exits(on_stdout=not as_json):
                yield
            row.exit_code = Exit.OK
        except SystemExit as end:
            row.exit_code = int(end.code or 0)
            if isinstance(end, failures.Stopped):
                row.error = end.message
            raise
        except BrokenPipeError:
            row.exit_code, row.error = Exit.FAULT, "Its output was closed before it had finished."
            raise


def note(summary: Summary) -> None:
    """Add what was loaded, and what went wrong, to the row of the command under way."""
    if row := runs.under_way():
        row.files_loaded = (row.files_loaded or 0) + summary.count(Status.LOADED)
        row.rows_loaded = (row.rows_loaded or 0) + summary.rows_loaded
        row.rows_rejected = (row.rows_rejected or 0) + summary.rows_rejected
        if summary.exit_code is not Exit.OK:
            errors = "\n".join(map(str, summary.all(MeffError)))
            row.error = printable(errors or headline(summary))
