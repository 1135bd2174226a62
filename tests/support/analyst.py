"""An analyst's tools, each run as a process that has none of our code."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.support.desk import ROOT, require

OLD_DUCKDB = ROOT / ".venv" / "duckdb-1.4"
_TOOLS = ROOT / ".venv" / "analyst" / "bin"


def tool(name):
    require((_TOOLS / name).exists(), f"{name} is not in {_TOOLS}. `make test-long` installs it.")
    return _TOOLS / name


def session(statements, *, old=False, cwd=None):
    """Run pairs of SQL and parameters in one new session, of DuckDB 1.4 if `old`.

    Each answer is the number of rows and a hash of them, or else the text of an error.
    """
    if old:
        require(OLD_DUCKDB.is_dir(), f"DuckDB 1.4 is not in {OLD_DUCKDB}")
    done = subprocess.run(
        [sys.executable, "-P", Path(__file__).with_name("analyst_session.py")],
        input=json.dumps(statements),
        env={"PATH": os.defpath, "PYTHONPATH": str(OLD_DUCKDB) if old else ""},
        cwd=cwd,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    version, answers = json.loads(done.stdout)
    assert version.startswith("1.4." if old else "2.")
    return answers
