"""The `meff` command: options in, one call into etl/, result out.

Each command imports what it needs when it runs, so that `meff --help` starts at once.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option
from typer.core import TyperGroup

from etl import __version__, tuning

if TYPE_CHECKING:
    from typer._click import Context, HelpFormatter

    from etl.commands.workspace import Workspace
    from etl.summary import Event


TASKS = {
    "Set up": ("demo", "init", "trust", "doctor"),
    "Load": ("run", "load", "backfill", "inspect"),
    "Monitor": ("status", "rejects", "report"),
    "Query": ("query", "describe", "catalog"),
    "Repair and undo": ("verify", "diff", "rebuild", "remove", "restore", "snapshot"),
}
"""The commands as `meff --help` lists them. A test fails if one is missing."""
_NOT_ON_WINDOWS = (
    "meff needs Linux or macOS. On Windows, run it in WSL. DuckDB on Windows can still read a "
    "lake that another machine loads: see `meff catalog --help`."
)


class _ByTask(TyperGroup):
    def format_commands(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        width = max(map(len, self.commands))
        for task, names in TASKS.items():
            with formatter.section(task):
                formatter.write_dl(
                    [(name.ljust(width), self.commands[name].help or "") for name in names]
                )


app = typer.Typer(
    cls=_ByTask,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    tsv = "tsv"
    json = "json"
    jsonl = "jsonl"
    parquet = "parquet"
    xlsx = "xlsx"


def _date(flag: str, doc: str) -> object:
    return Option(flag, formats=["%Y-%m-%d", "%Y%m%d"], metavar="DATE", help=doc)


LAKE = Path("meff-lake")
Lake = Annotated[
    Path, Option("--lake", envvar="MEFF_LAKE", metavar="DIR", help="The lake's folder.")
]
Config = Annotated[
    Path | None,
    Option("--config", metavar="FILE", help="Configuration; by default meff.toml in the lake."),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Log only warnings and errors.")]
Metrics = Annotated[
    Path | None, Option(metavar="FILE", help="Write Prometheus metrics to this file.")
]
Checks = Annotated[bool, Option(help="Run ops.checks and ops.feed_breaks on the days loaded.")]
First = Annotated[datetime | None, _date("--from", "First day, included, as YYYY-MM-DD.")]
Last = Annotated[datetime | None, _date("--to", "Last day, included.")]
Segments = Annotated[
    list[str] | None,
    Option(
        "--segment",
        help=(
            "Only this segment: M3, M7 or MD. Repeatable. "
            "One alone is also that of new BMEGate recordings."
        ),
    ),
]
Segment = Annotated[
    str | None, Option("--segment", help="The segment of BMEGate recordings: M3, M7 or MD.")
]
As = Annotated[
    str | None,
    Option("--as", metavar="TABLE", help="Read files of any name as this vendor table."),
]
FileSegment = Annotated[
    str | None,
    Option("--segment", help="The segment for --as, or of BMEGate recordings: M3, M7 or MD."),
]
Tables = Annotated[
    list[str] | None, Option("--table", help="Only this vendor table, such as pv. Repeatable.")
]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write to this file.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Build partitions on this Dask cluster.")
]
Limit = Annotated[int, Option(min=1, help="Most rows to show.")]


@contextmanager
def _started(lake: Path, config: Path | None, *, quiet: bool) -> Iterator["Workspace"]:
    if sys.platform == "win32" or not find_spec("fcntl"):  # The lake's lock needs fcntl.
        print(_NOT_ON_WINDOWS, file=sys.stderr)
        sys.exit(2)
    from etl.commands import failures
    from etl.output import terminal

    tuning.tune()
    with failures.exits():
        from etl.commands.workspace import Workspace

        terminal.start_logging(quiet=quiet)
        yield Workspace(lake, config)


@contextmanager
def _at(lake: Path, config: Path | None, *, quiet: bool = False) -> Iterator["Workspace"]:
    with _started(lake, config, quiet=quiet) as workspace:
        tuning.check_thread_cap()
        yield workspace


@contextmanager
def _writing(
    command: str,
    lake: Path,
    config: Path | None,
    as_json: bool = False,
    *,
    quiet: bool,
    dry_run: bool = False,
) -> Iterator["Workspace"]:
    """For a command that writes to the lake, which gets a row in ops.runs."""
    with _started(lake, config, quiet=quiet) as workspace:
        from etl.commands.run_record import recorded

        with nullcontext() if dry_run else recorded(workspace.lake, command, as_json=as_json):
            tuning.check_thread_cap()
            yield workspace


def _finish(events: "Iterator[Event]", as_json: bool, metrics_file: Path | None = None) -> None:
    from etl.commands.loading import summarise
    from etl.output.summary import show

    show(summary := summarise(events, metrics_file), as_json=as_json)
    sys.exit(summary.exit_code)


def _version(asked: bool) -> None:
    if asked:
        print(f"meff {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Load MEFF's end-of-day files into Parquet, and query them with DuckDB."""


@app.command()
def demo(
    recordings: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Also write the market here as a FIX log and captures, and load them.",
        ),
    ] = None,
    quiet: Quiet = False,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Run the nightly job on a synthetic market, served over sFTP on loopback."""
    with _writing("demo", lake, config, quiet=quiet) as workspace:
        from etl.demo import tour

        sys.exit(tour.demo(workspace.lake, recordings))


@app.command()
def init(lake: Lake = LAKE, config: Config = None) -> None:
    """Write a commented configuration."""
    with _at(lake, config) as workspace:
        from etl.config import write_template

        write_template(workspace.config_path)
        print(f"Wrote {workspace.config_path}. Fill in the server, then run `meff trust`.")


@app.command()
def trust(
    fingerprint: Annotated[
        str | None,
        Option(help="Pin the key that has this SHA256 or MD5 fingerprint, even beside another."),
    ] = None,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Show the server's host key, and pin it once confirmed."""
    with _at(lake, config) as workspace:
        from etl.output import terminal
        from etl.pull.sftp.trust import trust

        print(trust(workspace.server(), fingerprint, terminal.confirm))


@app.command()
def doctor(as_json: Json = False, lake: Lake = LAKE, config: Config = None) -> None:
    """Try each step from the configuration to the lake, and say what the server holds."""
    with _at(lake, config) as workspace:
        from etl.commands.doctor import diagnose
        from etl.output.doctor import show

        diagnosis = diagnose(workspace)
        show(diagnosis, as_json=as_json)
        sys.exit(diagnosis.exit_code)


@app.command()
def run(
    wait: Annotated[
        str | None,
        Option(metavar="TIME", help="Poll until the day is complete, at most this long: 2h, 90m."),
    ] = None,
    segment: Segment = None,
    metrics_file: Metrics = None,
    as_json: Json = False,
    quiet: Quiet = False,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """The nightly job: pull what is new or changed, load it, check it and summarise."""
    with _writing("run", lake, config, as_json, quiet=quiet) as workspace:
        from etl.commands import loading

        _finish(loading.run(workspace, wait, segment), as_json, metrics_file)


@app.command()
def load(
    paths: Annotated[list[Path], Argument(help="Files, recordings, folders and archives.")],
    force: Annotated[
        bool, Option("--force", help="Load an older or a removed version again.")
    ] = False,
    table: As = None,
    segment: FileSegment = None,
    checks: Checks = True,
    metrics_file: Metrics = None,
    as_json: Json = False,
    quiet: Quiet = False,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Load local files, recordings of the feeds, folders and archives."""
    with _writing("load", lake, config, as_json, quiet=quiet) as workspace:
        from etl.commands import loading

        events = loading.load(
            workspace, paths, force=force, check=checks, segment=segment, table=table
        )
        _finish(events, as_json, metrics_file)


@app.command()
def inspect(
    file: Annotated[Path, Argument(help="A file or an archive.")],
    table: As = None,
    segment: FileSegment = None,
    as_json: Json = False,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Show how a file would be read, and what would be rejected. Changes nothing."""
    with _at(lake, config) as workspace:
        from etl.commands import inspecting

        sys.exit(inspecting.run(workspace, file, table, segment, as_json=as_json))


@app.command()
def backfill(
    first: First,
    last: Last,
    paths: Annotated[
        list[Path] | None, Argument(help="Files, folders and archives; by default, the server.")
    ] = None,
    segments: Segments = None,
    tables: Tables = None,
    scheduler: Scheduler = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="List what would be taken, and change nothing.")
    ] = False,
    checks: Checks = True,
    as_json: Json = False,
    quiet: Quiet = False,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Load a range of days. Run it again to resume."""
    with _writing("backfill", lake, config, as_json, quiet=quiet, dry_run=dry_run) as workspace:
        from etl.commands import loading
        from etl.commands.options import Scope

        scope = Scope(first, last, segments, tables)
        _finish(
            loading.backfill(
                workspace, paths or (), scope, scheduler, dry_run=dry_run, check=checks
            ),
            as_json,
        )


@app.command()
def status(
    first: First = None,
    last: Last = None,
    as_json: Json = False,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Show what the lake holds, and which sessions are complete, degraded or missing."""
    with _at(lake, config) as workspace:
        from etl.commands import monitoring
        from etl.commands.options import Scope

        sys.exit(monitoring.status(workspace, Scope(first, last), as_json=as_json))


@app.command()
def rejects(
    file: Annotated[str | None, Option(metavar="NAME", help="Only this delivered file.")] = None,
    limit: Limit = 50,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Show the rows and files that were refused, and why."""
    with _at(lake, config) as workspace:
        from etl.output.rejects import listing
        from etl.query.rejects import find

        name = file and Path(file).name
        print(listing(*find(workspace.lake, name, limit), name, limit), end="")


@app.command()
def query(
    sql: Annotated[
        str | None, Argument(help="The SQL; by default, or as -, standard input.")
    ] = None,
    file: Annotated[
        Path | None, Option("--file", "-f", metavar="FILE", help="Read the SQL from this file.")
    ] = None,
    form: Annotated[
        Format | None, Option("--format", help="By default, the extension of --output, or table.")
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write to this file; gzipped if named .gz."),
    ] = None,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Run SQL on the lake. Times are shown in Madrid time."""
    with _at(lake, config) as workspace:
        from etl.commands import query

        query.run(workspace.lake, query.sql_text(sql, file), form, output)


@app.command()
def describe(
    name: Annotated[str | None, Argument(help="A view, macro, schema or code table.")] = None,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """List what can be queried, or explain one view's columns."""
    with _at(lake, config) as workspace:
        from etl.output import describe

        describe.show(name, describe.unrecorded_feeds(workspace.lake))


@app.command()
def report(
    day: Annotated[
        datetime | None, _date("--date", "The session; by default, the last in the lake.")
    ] = None,
    underlying: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="What the charts show; by default the IBEX, else the most traded.",
        ),
    ] = None,
    output: Output = None,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Write one self-contained HTML page on a session, by default in the lake's reports/."""
    with _at(lake, config) as workspace:
        from etl.output.report import page
        from etl.query import retries

        subscription = workspace.settings().subscription
        session = day.date() if day else None
        lake_at = workspace.lake
        path = retries.patiently(
            lake_at, lambda: page.write(lake_at, subscription, session, output, underlying)
        )
        if path.is_file() and not path.is_relative_to("/dev"):  # Else the page itself was printed.
            print(path)


@app.command()
def catalog(
    root: Annotated[
        str,
        Option(metavar="LOCATION", help="Where its readers find the lake: a path or s3:// URL."),
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")],
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Write a DuckDB file for the lake as seen at another path or URL."""
    with _at(lake, config) as workspace:
        from etl.commands.catalog import write

        write(root, output, workspace.lake)
        print(f"Wrote {output}, whose views read the lake at {root}.")


@app.command()
def diff(
    file_name: Annotated[str, Argument(help="The name that the file was delivered under.")],
    day: Annotated[datetime | None, _date("--date", "The day, if the name has none.")] = None,
    limit: Limit = 50,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Show the rows that a re-issued file added, removed or changed."""
    with _at(lake, config) as workspace:
        from etl.audit.diff import diff
        from etl.output.audit import show_difference

        name, columns = Path(file_name).name, workspace.readable_settings().columns
        show_difference(diff(workspace.lake, name, day.date() if day else None, limit, columns))


@app.command()
def verify(as_json: Json = False, lake: Lake = LAKE, config: Config = None) -> None:
    """Check the raw archive and the Parquet files against the ledger."""
    with _at(lake, config) as workspace:
        from etl.commands import monitoring

        sys.exit(monitoring.verify(workspace.lake, as_json=as_json))


@app.command()
def rebuild(
    first: First = None,
    last: Last = None,
    segments: Segments = None,
    tables: Tables = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    quiet: Quiet = False,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Recreate data/, curated/ and the catalog from the raw archive, offline."""
    with _writing("rebuild", lake, config, as_json, quiet=quiet) as workspace:
        from etl.commands import loading
        from etl.commands.options import Scope

        _finish(
            loading.rebuild(workspace, Scope(first, last, segments, tables), scheduler), as_json
        )


@app.command()
def remove(
    names: Annotated[
        list[str] | None, Argument(help="Delivered names, whose live versions are to go.")
    ] = None,
    first: First = None,
    last: Last = None,
    segments: Annotated[
        list[str] | None, Option("--segment", help="Only this segment: M3, M7 or MD. Repeatable.")
    ] = None,
    tables: Tables = None,
    dry_run: Annotated[
        bool,
        Option("--dry-run", help="List what would go and what would be live, and change nothing."),
    ] = False,
    as_json: Json = False,
    quiet: Quiet = False,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Undo the load of a file, or take out every version of some days."""
    with _writing("remove", lake, config, as_json, quiet=quiet, dry_run=dry_run) as workspace:
        from etl.commands import undoing
        from etl.commands.options import Scope

        scope = Scope(first, last, segments, tables)
        _finish(undoing.undo(workspace, "remove", names or (), scope, dry_run=dry_run), as_json)


@app.command()
def restore(
    names: Annotated[
        list[str] | None, Argument(help="Delivered names, whose last removals are taken back.")
    ] = None,
    first: First = None,
    last: Last = None,
    segments: Annotated[
        list[str] | None, Option("--segment", help="Only this segment: M3, M7 or MD. Repeatable.")
    ] = None,
    tables: Tables = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="List what would come back and be live, and change nothing.")
    ] = False,
    as_json: Json = False,
    quiet: Quiet = False,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Take back the removal of a file, or every removal of some days."""
    with _writing("restore", lake, config, as_json, dry_run=dry_run, quiet=quiet) as workspace:
        from etl.commands import undoing
        from etl.commands.options import Scope

        scope = Scope(first, last, segments, tables)
        _finish(undoing.undo(workspace, "restore", names or (), scope, dry_run=dry_run), as_json)


@app.command()
def snapshot(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    as_of: Annotated[
        str | None,
        Option(
            metavar="INSTANT",
            help="Only what had been received by then. Madrid time, unless it has a zone. "
            "A date means the end of that day.",
        ),
    ] = None,
    as_json: Json = False,
    quiet: Quiet = False,
    lake: Lake = LAKE,
    config: Config = None,
) -> None:
    """Write a complete lake of its own, as this one is or was, sharing files by hard links."""
    with _at(lake, config, quiet=quiet) as workspace:
        from etl.commands import undoing

        undoing.snapshot(workspace, folder, as_of, as_json=as_json)
