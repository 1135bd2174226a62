"""A dbt project with the profile of docs/lake.md.

As a script in dbt's own environment, it does a `dbt run` for each line that it reads, and prints
the exit code. Each run is a fork, because importing dbt takes longer than a run does.
"""

import gc
import importlib
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Project:
    folder: Path
    process: subprocess.Popen

    def run(self):
        """The exit code, and what dbt printed."""
        print(file=self.process.stdin, flush=True)
        return int(self.process.stdout.readline()), (self.folder / "printed.txt").read_text()


@contextmanager
def project(python, profile):
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).joinpath("models").mkdir()
        (folder / "profiles.yml").write_text(profile)
        (folder / "dbt_project.yml").write_text("name: desk\nprofile: desk\n")
        with subprocess.Popen(
            [python, "-P", __file__],
            cwd=folder,
            env={"HOME": name, "DO_NOT_TRACK": "1", "DBT_SEND_ANONYMOUS_USAGE_STATS": "false"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as runner:
            yield Project(folder, runner)


def _serve():
    from dbt.cli.main import cli

    for name in ("dbt.task.run", "dbt.adapters.duckdb", "agate"):
        importlib.import_module(name)
    gc.disable()
    for _ in sys.stdin:
        if not (child := os.fork()):
            with Path("printed.txt").open("w") as printed:
                os.dup2(printed.fileno(), 1)
                os.dup2(printed.fileno(), 2)
            cli(["run", "--profiles-dir", "."])
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    _serve()
