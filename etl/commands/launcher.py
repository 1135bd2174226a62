"""Where the installed `meff` starts. The wheel has this file at its top, under a name of its own.

A scheduler may put a folder of the user's on PYTHONPATH, with a cli.py, an etl.py or even a
secrets.py in it. Python would import those in place of ours and its own.
"""

import os
import sys
from pathlib import Path


def main() -> None:
    given = os.environ.get("PYTHONPATH")
    foreign = {Path(each).resolve() for each in given.split(os.pathsep)} if given else set()
    foreign.discard(Path(__file__).parent.resolve())  # `pip install --target` relies on PYTHONPATH.
    sys.path.sort(key=lambda folder: Path(folder).resolve() in foreign)

    from cli import app

    app()
