"""`meff query`: run the user's SQL, and print or export the result."""

import logging
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import duckdb

from etl.catalog import database, private_names
from etl.catalog.reference import nearest_name
from etl.errors import DamagedLakeError, UsageError
from etl.lake import access
from etl.lake.paths import Lake
from etl.output import destination, export
from etl.output.terminal import printable
from etl.query import assets, interrupts, retries

log = logging.getLogger(__name__)


def sql_text(sql: str | None, file: Path | None) -> str:
    if sql not in (None, "-") and file:
        raise UsageError("Give the SQL or --file, not both.")
    try:
        if file:
            sql = file.read_text("utf-8-sig")
        elif sql == "-" or (sql is None and not sys.stdin.isatty()):
            sql = sys.stdin.read()
    except (OSError, UnicodeDecodeError) as error:
        raise UsageError(
            f"The SQL cannot be read as UTF-8 text: {error}. Check the file."
        ) from None
    if not sql or not sql.strip():
        raise UsageError('There is no SQL to run. Try: meff query "FROM daily_prices LIMIT 5"')
    # DuckDB fails on a comment after the last semicolon.
    starts = [start for start, kind in duckdb.tokenize(sql) if kind.name != "comment"]
    if starts and sql.encode()[starts[-1] :].startswith(b";"):
        return sql.encode()[: starts[-1]].decode() + "\n"
    return sql + "\n"


def run(lake: Lake, sql: str, form: str | None, output: Path | None) -> None:
    """Written aside first, so that a retry repeats nothing and a failure leaves no half a file."""
    access.require(lake)
    if database.is_outdated(lake):
        log.warning("The lake has an earlier release's views until its next run, load or rebuild")
    form = form or (_format_for(output) if output else "table")
    if not output and form in ("parquet", "xlsx"):
        raise UsageError(f"The {form} format is not text. Name a file for it with --output.")
    _warn_of_unwritten_rows(sql)

    if output:
        destination.check(output)
        with destination.replacing(output) as result:
            _answer(lake, sql, form, result, fit=False)
            if output.suffix.lower() == ".gz" and result.exists():
                export.compress(result)
        return
    with tempfile.TemporaryDirectory(prefix=".meff-") as folder:
        _answer(lake, sql, form, result := Path(folder, "result"), fit=True)
        if result.exists():
            with result.open(encoding="utf-8", newline="") as text:
                while block := text.read(1 << 20):
                    sys.stdout.write(printable(block) if sys.stdout.isatty() else block)


def _warn_of_unwritten_rows(sql: str) -> None:
    """Statements that only prepare the last one, such as SET or CREATE, lose nothing."""
    with suppress(duckdb.Error):  # Running the SQL reports the mistake.
        earlier = duckdb.extract_statements(sql)[:-1]
        if any(each.type.name in ("SELECT", "EXPLAIN", "CALL") for each in earlier):
            log.warning(
                "The SQL has several statements, and only the last one's rows are written. "
                "Run each query on its own, or join them with UNION ALL"
            )


def _format_for(output: Path) -> str:
    form = export.format_of(output)
    if not form:
        log.warning(
            "%s gets a text table, because its extension names no format. Choose with --format: %s",
            output,
            ", ".join(export.WRITERS),
        )
    return form or "table"


def _answer(lake: Lake, sql: str, form: str, path: Path, *, fit: bool) -> None:
    def ask() -> None:
        with database.connect(lake) as connection, interrupts.by_signals(connection):
            export.write(connection.sql(sql), form, path, fit=fit)
            for sentence in assets.advice(connection, sql):
                log.warning("%s", sentence)

    try:
        # A query that began before a month's commit and ended after it may have read both states.
        for _ in range(retries.ATTEMPTS if _only_reads(sql) else 1):
            before = _manifest_stamp(lake)
            retries.patiently(lake, ask)
            if _manifest_stamp(lake) == before:
                return
        log.warning("A load changed the lake while this ran, so the rows may mix old and new")
    except (duckdb.CatalogException, duckdb.BinderException, duckdb.ParserException) as error:
        raise UsageError(_with_suggestion(str(error))) from None
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except duckdb.Error as error:
        if retries.is_refusal(error):
            raise DamagedLakeError(str(error).partition("Error: ")[2]) from None
        if str(lake.data) in str(error) or str(lake.curated) in str(error):
            raise DamagedLakeError(f"{error}\nRun `meff verify`.") from None
        raise UsageError(str(error)) from None


def _only_reads(sql: str) -> bool:
    return all(each.type == duckdb.StatementType.SELECT for each in duckdb.extract_statements(sql))


def _manifest_stamp(lake: Lake) -> tuple[int, int] | None:
    with suppress(OSError):
        return (status := lake.manifest.stat()).st_ino, status.st_mtime_ns
    return None


def _with_suggestion(message: str) -> str:
    """DuckDB suggests columns well, but for a view it may name one of its own, or of internal."""
    if f'Candidate bindings: "{private_names.PREFIX}' in message:
        unknown = message.splitlines()[0]
        return f"{unknown} Write a macro's text arguments in single quotes, as in 'IBEX'."
    missing = re.search(r'(?:Table|Table Function) with name "?([^\s"]+)"? does not exist', message)
    if not missing:
        return message
    nearest = nearest_name(missing[1])
    advice = f"Did you mean {nearest}?" if nearest else "`meff describe` lists them."
    return f"There is no view or macro named {missing[1]}. {advice}"
