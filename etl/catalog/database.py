"""Write meff.duckdb and catalog.sql, and connect to them."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from etl import tuning
from etl.catalog import statements
from etl.catalog.generated import literal
from etl.errors import DamagedLakeError
from etl.lake import durable
from etl.lake.files import file_hash
from etl.lake.ledger import Ledger
from etl.lake.outputs import Output
from etl.lake.paths import Lake
from etl.upgrade import earlier_views
from schemas.layout import ZONE

OFFLINE: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    **tuning.duckdb_options(),
}

_FILES = ("meff.duckdb", "catalog.sql")
_FROM_THE_LEDGER = ("ops.files", "ops.rejects", "ops.warnings", "ops.coverage", "internal.days")


def is_up_to_date(lake: Lake, ledger: Ledger) -> bool:
    """False after an upgrade of meff, and after a move: the views name the lake's full path."""
    return all(ledger.outputs.get(name).fingerprint == _fingerprint(lake) for name in _FILES)


def damaged(lake: Lake, ledger: Ledger) -> list[str]:
    """The names of those of the two files that are no longer what the ledger says."""
    return [
        name
        for name in _FILES
        if (output := ledger.outputs.get(name)).fingerprint
        and output.sha256 != file_hash(lake.root / name)
        and not (name == lake.database.name and _still_has_our_views(lake, output))
    ]


def _still_has_our_views(lake: Lake, output: Output) -> bool:
    """A user who has opened the file for writing may have added tables, which are then kept."""
    try:
        with duckdb.connect(lake.database, read_only=True, config=OFFLINE) as connection:
            return connection.sql("SELECT internal.fingerprint()").fetchall() == [output[:1]]
    except duckdb.Error as error:
        return "Conflicting lock" in str(error)


def _fingerprint(lake: Lake) -> str:
    return f"{statements.version_line()} at {lake.root}"


def mark_stale(ledger: Ledger) -> None:
    ledger.outputs.mark_stale(_FILES)


def is_outdated(lake: Lake) -> bool:
    """Whether another release wrote the catalog."""
    text = _text(lake)
    return bool(earlier_views.root_in(text)) and not text.startswith(statements.version_line())


def is_sound(lake: Lake) -> bool:
    """Whether plain DuckDB gets answers from meff.duckdb, whichever release wrote it."""
    try:
        with connect(lake) as connection:
            for view in _FROM_THE_LEDGER:
                connection.sql(f"SELECT count(*) FROM {view}").fetchall()
        with lake.database.open("rb") as file:
            return _is_in_place(lake) and file.read(12).endswith(b"DUCK")
    except (duckdb.Error, OSError, DamagedLakeError):
        return False


def write(lake: Lake, ledger: Ledger) -> None:
    """Built aside and renamed into place, because any open connection would block a writer."""
    with reading(lake), durable.staged(lake.staging) as path:
        create(path, lake)
        # An analyst's unsaved changes to the old file would be replayed into the new one.
        lake.database.with_suffix(".duckdb.wal").unlink(missing_ok=True)
        durable.move_into_place(path, lake.database)
    durable.write_bytes(statements.catalog_sql(str(lake.root)).encode(), lake.catalog, lake.staging)
    for name in _FILES:
        ledger.outputs.record(name, Output(_fingerprint(lake), file_hash(lake.root / name)))
    ledger.commit()


def create(path: Path, lake: Lake, root: str | None = None) -> None:
    """With `root`, the views are for a lake at that place, and `lake` only stands in for it."""
    if root is None:
        sql = statements.catalog_sql(str(lake.root))
        sql += f"CREATE MACRO internal.fingerprint() AS {literal(_fingerprint(lake))};"
    else:
        sql = statements.distant_catalog_sql(root, str(lake.root))
    options = {**OFFLINE, "storage_compatibility_version": "v1.2.0"}
    with duckdb.connect(path, config=options) as connection:
        connection.execute(f"BEGIN; {sql} COMMIT; CHECKPOINT;")


@contextmanager
def connect(lake: Lake) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection in Madrid time that cannot change the lake's catalog.

    Until a writer has upgraded the lake, it has the views of the release that last wrote there.
    """
    connection = None
    if _is_in_place(lake):
        # It fails if someone has the file open for writing, as the DuckDB shell does by default.
        with suppress(duckdb.Error):
            connection = duckdb.connect(lake.database, read_only=True, config=OFFLINE)
    # DuckDB spills beside its file or, with no file, in the current folder.
    can_spill = connection is not None and os.access(lake.root, os.W_OK)
    if connection is None:
        connection = duckdb.connect(config=OFFLINE)
        root = str(lake.root)
        with reading(lake):
            connection.execute(
                earlier_views.moved(_text(lake), statements.escaped(root))
                if is_outdated(lake)
                else statements.catalog_sql(root)
            )
    with ExitStack() as spill, connection:
        if not can_spill:
            folder = spill.enter_context(tempfile.TemporaryDirectory(prefix="meff-"))
            connection.execute("SET temp_directory = $1", [folder])
        connection.execute(f"SET TimeZone = '{ZONE}'; SET enable_progress_bar = false")
        yield connection


@contextmanager
def in_memory(lake: Lake) -> Iterator[duckdb.DuckDBPyConnection]:
    """An empty database for the lake's writer, which spills to staging/."""
    with (
        tempfile.TemporaryDirectory(".tmp", ".", lake.staging) as spill,
        duckdb.connect(config={**OFFLINE, "temp_directory": spill}) as connection,
        reading(lake),
    ):
        # A fingerprint has instants as text, which must not depend on this process's locale.
        connection.execute("SET TimeZone = 'UTC'; SET Calendar = 'gregorian'")
        connection.execute("SET enable_progress_bar = false")
        yield connection


@contextmanager
def reading(lake: Lake) -> Iterator[None]:
    """Blame the lake if DuckDB cannot read one of its files."""
    try:
        yield
    except duckdb.Error as error:
        if str(lake.staging) in str(error) or str(lake.root) not in str(error):
            raise
        raise DamagedLakeError(f"{str(error).splitlines()[0]}. Run `meff verify`.") from None


def _text(lake: Lake) -> str:
    return lake.catalog.read_text("utf-8", errors="replace") if lake.catalog.exists() else ""


def _is_in_place(lake: Lake) -> bool:
    return earlier_views.root_in(_text(lake)) == statements.escaped(str(lake.root))
