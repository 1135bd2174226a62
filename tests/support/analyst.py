"""An analyst's tools, each run as a process that has none of our code."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.desk import ROOT, require

OLD_DUCKDB = ROOT / ".venv" / "duckdb-1.4"
_TOOLS = ROOT / ".venv" / "analyst" / "bin"


def tool(name):
    require((_TOOLS / name).exists(), f"{name} is not in {_TOOLS}. `make test-long` installs it.")
    return _TOOLS / name


def session(setup, queries, *, old=False, database=""):
    """Run the setup, then pairs of a query and its parameters, in DuckDB 1.4 if `old`.

    Each answer is the number of rows and a hash of them, or else the text of an error.
    """
    if old:
        require(OLD_DUCKDB.is_dir(), f"DuckDB 1.4 is not in {OLD_DUCKDB}")
    done = subprocess.run(
        [sys.executable, "-P", Path(__file__).with_name("analyst_session.py")],
        input=json.dumps([str(database), setup, queries]),
        env={"PATH": os.defpath, "PYTHONPATH": str(OLD_DUCKDB) if old else ""},
        cwd="/",
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    version, answers = json.loads(done.stdout)
    assert version.startswith("1.4." if old else "2.")
    return answers


def recipe(heading, desk):
    """The blocks of code under a heading of docs/lake.md, for the desk's lake."""
    page = (ROOT / "docs" / "lake.md").read_text("utf-8").replace("/srv/meff", str(desk.lake))
    section = page.partition(f"### {heading}\n")[2].partition("\n##")[0]
    return re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
