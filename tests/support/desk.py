"""A user's desk: a folder of delivered files, a lake, and the commands that go between them."""

import io
import json
import os
import subprocess
import tempfile
import zipfile
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import duckdb
import pytest
import typer.testing
from typer.testing import CliRunner

from cli import app
from etl.catalog import database
from etl.curate import stages
from etl.curate import update as curated
from tests.support.empty_lakes import MEFF, ROOT, empty_lake

FIXTURES = ROOT / "fixtures"
LONG_AGO = 1_700_000_000

# CliRunner would work out every command's options again for each call.
typer.testing._get_command = cache(typer.testing._get_command)


@dataclass(frozen=True)
class Result:
    code: int
    out: str
    err: str

    @property
    def text(self):
        return self.out + self.err

    @property
    def json(self):
        return json.loads(self.out)


@dataclass
class Desk:
    inbox: Path
    lake: Path
    clock: int = LONG_AGO

    def put(self, name, *lines):
        """Deliver a file, from lines of text or from bytes, a little later than the last one."""
        path = self.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        is_bytes = lines and isinstance(lines[0], bytes)
        path.write_bytes(
            lines[0] if is_bytes else "".join(f"{line}\r\n" for line in lines).encode()
        )
        self.clock += 10
        os.utime(path, (self.clock, self.clock))
        return path

    def meff(self, *arguments, stdin=None):
        """Run a command in this process."""
        words = [*map(str, arguments), "--lake", str(self.lake)]
        result = CliRunner().invoke(app, words, input=stdin, catch_exceptions=False)
        return Result(result.exit_code, result.stdout, result.stderr)

    def spawn(self, *arguments, **options):
        """Start a command as a process of its own."""
        words = [MEFF, *map(str, arguments), "--lake", self.lake]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        return subprocess.Popen(words, text=True, **pipes, **options)

    def load(self, *paths, expect=0):
        """Load the paths, or the whole inbox, and return the JSON summary."""
        result = self.meff("load", *(paths or [self.inbox]), "--json", "--no-checks")
        assert result.code == expect, result.text
        return result.json

    def sql(self, query):
        """Rows from plain DuckDB, with none of our code."""
        with self.session() as session:
            return session.execute(query).fetchall()

    def session(self):
        return _opened((self.lake / "meff.duckdb").read_bytes()).cursor()

    def snapshot(self):
        """Every file in the lake, by what would change if it were rewritten. Runs are left out."""
        files = (path for path in self.lake.rglob("*") if path.is_file() and path.suffix != ".lock")
        return {
            path: (path.stat().st_ino, path.stat().st_mtime_ns)
            for path in files
            if path.name != "runs.parquet"
        }


@lru_cache(maxsize=3)
def _opened(catalog):
    """Opening a catalog takes far longer than a query, so each stays open.

    It is a copy that is opened, so that no lock or cache of ours touches the lake's own file.
    """
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "meff.duckdb")).write_bytes(catalog)
        options = {"autoinstall_known_extensions": False, "enable_external_file_cache": False}
        connection = duckdb.connect(path, read_only=True, config=options)
    return connection.execute("SET GLOBAL TimeZone = 'UTC'")


def skip_curated(monkeypatch):
    """For tests that stop at data/: building a month takes most of a small load's time."""
    update = curated.update

    def only_for_a_new_catalog(lake, ledger, *rest, **options):
        """A new catalog needs each stored table's empty file."""
        with pytest.MonkeyPatch.context() as patch:
            if database.is_up_to_date(lake, ledger):
                patch.setattr(stages, "STAGES", ())
            return update(lake, ledger, *rest, **options)

    monkeypatch.setattr(curated, "update", only_for_a_new_catalog)


def module_desk(tmp_path_factory, user="module"):
    """For a module's tests to share. A second in one module needs another `user`."""
    return Desk(tmp_path_factory.mktemp("inbox"), empty_lake(tmp_path_factory, user))


def prices(day, closes):
    """The lines of a PV file, for closes by contract."""
    rows = (f"{day};{contract};{close}" for contract, close in closes.items())
    return ("Fecha;Valor;PRECIO CIERRE", *rows)


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def finish(process, timeout=120):
    out, err = process.communicate(timeout=timeout)
    return Result(process.returncode, out, err)


def require(found, reason):
    """Skip a test that this machine cannot run. In CI, nothing may be skipped."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
