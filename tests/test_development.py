"""What docs/development.md tells a maintainer is true."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.desk import FIXTURES, ROOT

# Loads with the changed source, and asks plain DuckDB after each change to a table's files.
LOAD_AND_ASK = """
import json, pathlib, sys, duckdb, cli
from etl.lake.outputs import Outputs

lake, answers, real = sys.argv[-1], set(), Outputs.replace_tables

def replace_and_ask(outputs, files, **options):
    real(outputs, files, **options)
    if any("/pv/" in path or "/trades/" in path for path in files):
        with duckdb.connect(f"{lake}/meff.duckdb", read_only=True) as reader:
            tables = [reader.sql(f"FROM {name}").pl() for name in ("trades", "vendor.pv")]
        answers.add(tuple(each.shape for each in tables))
        pathlib.Path("answers.json").write_text(json.dumps(list(answers)))

Outputs.replace_tables = replace_and_ask
cli.app()
"""


def apply_recipes(source):
    text = (ROOT / "docs/development.md").read_text("utf-8")
    recipes = re.findall(r"```diff\n\+\+\+ (\S+)\n(.*?)```", text, re.DOTALL)
    for name, diff in recipes:
        lines = diff.splitlines(keepends=True)
        old, new = ("".join(each[1:] for each in lines if each[0] != sign) for sign in "+-")
        before = (source / name).read_text("utf-8") if old else ""
        assert old in before, name
        (source / name).write_text(before.replace(old, new), "utf-8")
    return len(recipes)


@pytest.mark.long
def test_new_columns_and_a_new_table_need_no_upgrade_step(desk, tmp_path):
    header, row, _ = (FIXTURES / "layouts/MFII_PV_M3_20240115.TXT").read_text("cp1252").splitlines()
    for day, quantity in ((20240115, 99), (20240215, 100)):
        desk.put(f"MFII_PV_M3_{day}.TXT", f"{header};FIXING", f"{day}{row[8:]};{quantity}")
        desk.put(
            f"MFII_TGENTRADES_M3_{day}.TXT",
            "session_date;contract_code;trade_id;executed_at;price;quantity;trade_type",
            f"{day};A;{day};100000;1;{quantity};M",
        )
    desk.load()
    shapes = [[2, len(desk.sql(f"DESCRIBE {name}"))] for name in ("trades", "vendor.pv")]

    source = tmp_path / "source"
    for folder in ("etl", "schemas", "sql"):
        shutil.copytree(ROOT / folder, source / folder)
    shutil.copy(ROOT / "cli.py", source)
    assert apply_recipes(source) == 3
    command = [sys.executable, "-c", LOAD_AND_ASK, "load", desk.inbox, "--lake", desk.lake]
    result = subprocess.run(command, cwd=source, capture_output=True, text=True)

    assert result.returncode == 0, result.stdout + result.stderr
    assert json.loads((source / "answers.json").read_text()) == [shapes]
    assert desk.sql("SELECT fixing FROM vendor.pv ORDER BY 1") == [(99,), (100,)]
    assert desk.sql("SELECT is_large FROM trades ORDER BY session_date") == [(False,), (True,)]
    assert desk.sql("SELECT trades FROM trade_counts") == [(1,), (1,)]
    assert desk.sql("SELECT count(*) FROM ops.digests WHERE table_name = 'trade_counts'") == [(2,)]


def test_only_the_lake_sets_a_versions_state_or_has_sql_for_the_ledger():
    state = r"\b(queued|is_current)=|\bstatus=Status\."
    for path in ROOT.glob("etl/**/*.py"):
        text, package = path.read_text("utf-8"), path.parent.name
        if "FileVersion" in text and path.name != "file_version.py":
            assert not re.search(state, text), path
        if package != "lake":
            assert not re.search(r"ledger\.(rows|_\w+)\(", text), path
