"""An empty lake for each test, at a small part of what it costs to make one.

An empty lake takes 7 CPU seconds, most of them for its catalog. So the real command makes one,
which is kept until the product's source changes. A catalog names its lake in only a dozen macros,
and a copy with those made again is the catalog of another lake. tests/catalog/ checks that it is.
"""

import hashlib
import os
import re
import shutil
import stat
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import duckdb
import pytest
from filelock import FileLock
from typer.testing import CliRunner

from cli import app
from etl.catalog import database, statements
from etl.catalog.generated import literal

ROOT = Path(__file__).resolve().parents[2]
MEFF = Path(sys.executable).with_name("meff")
_KEPT = ROOT / ".pytest_cache" / "empty-lake"
_SOURCES = ("cli.py", "constraints.txt", "etl/**/*.py", "schemas/**/*.py", "sql/**/*.sql")

_AS_HANDED_OUT = {}


def empty_lake(tmp_path_factory, user):
    """Each kind of user gets one folder again and again, because a catalog names its folder."""
    folder = tmp_path_factory.getbasetemp() / f"lake-of-{user}"
    lake, empty = folder / "lake", folder / "empty"
    if empty.exists():
        _put_back(str(empty), str(lake))
        return lake
    (folder / "nothing").mkdir(parents=True)
    shutil.copytree(first_lake(), lake, ignore=shutil.ignore_patterns("runs.parquet"))
    with pytest.MonkeyPatch.context() as patch:
        copy_catalogs(patch)
        words = ["load", str(folder / "nothing"), "--lake", str(lake), "--no-checks"]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    shutil.copytree(lake, empty)
    return lake


def _put_back(original, path):
    """Copy only what a test has touched. Copying all would take longer than most tests do."""
    state = _state(path)
    if state is None or state != _AS_HANDED_OUT.get(path):
        _remove(path)
        if Path(original).is_file():
            shutil.copy2(original, path)
        else:
            Path(path).mkdir()
        state = _AS_HANDED_OUT[path] = _state(path)
    if stat.S_ISDIR(state[0]):
        wanted = _names(original)
        for name in _names(path) - wanted:
            _remove(f"{path}/{name}")
        for name in wanted:
            _put_back(f"{original}/{name}", f"{path}/{name}")


def _state(path):
    with suppress(FileNotFoundError):
        found = os.lstat(path)
        content = () if stat.S_ISDIR(found.st_mode) else (found.st_mtime_ns, found.st_ctime_ns)
        return found.st_mode, found.st_gid, found.st_ino, *content
    return None


def _names(folder):
    return {entry.name for entry in os.scandir(folder)}


def _remove(path):
    if (state := _state(path)) is not None:
        (shutil.rmtree if stat.S_ISDIR(state[0]) else os.unlink)(path)


@cache
def first_lake():
    """The empty lake that all others are copied from. Tests must not change it."""
    paths = sorted(path for pattern in _SOURCES for path in ROOT.glob(pattern))
    version = hashlib.sha256(b"".join(bytes(path) + path.read_bytes() for path in paths))
    lake, made = _KEPT / "lake", _KEPT / version.hexdigest()
    with FileLock(_KEPT.with_suffix(".lock")):
        if not made.exists():
            shutil.rmtree(_KEPT, ignore_errors=True)
            (nothing := _KEPT / "nothing").mkdir(parents=True)
            command = [MEFF, "load", nothing, "--lake", lake, "--no-checks"]
            done = subprocess.run(command, env={"PATH": os.defpath}, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
            made.touch()
    return lake


def copy_catalogs(monkeypatch):
    """Make commands in this process copy a catalog, where they would build one."""
    source, create, catalog_sql = first_lake(), database.create, statements.catalog_sql
    text = (source / "catalog.sql").read_text("utf-8")

    def is_same_sql():
        return text.startswith(statements.version_line())

    def copied_sql(root):
        if not is_same_sql():
            return catalog_sql(root)
        return text.replace(statements.escaped(str(source)), statements.escaped(root))

    def copy(path, lake, root=None):
        if root is not None or not is_same_sql():
            return create(path, lake, root)
        shutil.copyfile(source / "meff.duckdb", path)
        with duckdb.connect(path, config={"storage_compatibility_version": "v1.2.0"}) as connection:
            ((fingerprint,),) = connection.sql("SELECT internal.fingerprint()").fetchall()
            fingerprint = literal(fingerprint.replace(str(source), str(lake.root)))
            parts = re.split("^CREATE ", copied_sql(str(lake.root)), flags=re.MULTILINE)
            placed = [each for each in parts if statements.escaped(str(lake.root)) in each]
            placed.append(f"MACRO internal.fingerprint() AS {fingerprint};")
            connection.execute(
                f"BEGIN; CREATE OR REPLACE {'CREATE OR REPLACE '.join(placed)} COMMIT"
            )
        return None

    monkeypatch.setattr(statements, "catalog_sql", copied_sql)
    monkeypatch.setattr(database, "create", copy)
