"""An earlier release, from this repository's history, to time in the same run as this one."""

import subprocess
import sys
from pathlib import Path

from benchmarks.measure import emptied

COMMIT = "593d73a"
LABEL = f"Release `{COMMIT}`"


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
    """The same ten years in the release's own lake format, for timing a night."""
    python, own = installed(work).with_name("python"), work / COMMIT
    subprocess.run(
        [python, "-P", Path(__file__).with_name("decade_lake.py"), own],
        cwd=python.parents[2],
        check=True,
    )
    return own / "decade"
