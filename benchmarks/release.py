"""An earlier release, from this repository's history, to time in the same run as this one."""

import subprocess
import sys
from pathlib import Path

from benchmarks.measure import emptied

COMMIT = "bff5441"
LABEL = f"Release `{COMMIT}`"

_DECADE = """
import pathlib, sys
from benchmarks import decade_lake
from etl.lake.paths import Lake
work = pathlib.Path(sys.argv[1])
decade_lake.build(Lake(work / "decade"), work)
"""


def installed(work: Path) -> Path:
    """Its `meff` command. All suites share one installation, beside their own folders."""
    source = work.with_name(COMMIT)
    python, meff = source / ".venv/bin/python", source / ".venv/bin/meff"
    if not meff.exists():
        archive = emptied(source) / "source.tar"
        git = ["git", "archive", "--output", str(archive), COMMIT]
        subprocess.run(git, cwd=Path(__file__).parents[1], check=True)
        for command in (
            f"tar -xf {archive.name}".split(),
            [sys.executable, "-m", "venv", ".venv"],
            [str(python), "-m", "compileall", "-q", "cli.py", "etl", "schemas"],
            [str(python), "-m", "pip", "install", "-q", "-c", "constraints.txt", "-e", "."],
        ):
            subprocess.run(command, cwd=source, check=True)
    return meff


def decade_lake(work: Path) -> Path:
    """The same ten years in the release's own lake format, built by its own benchmark."""
    python, own = installed(work).with_name("python"), work / COMMIT
    subprocess.run([python, "-c", _DECADE, own], cwd=python.parents[2], check=True)
    return own / "decade"
