"""Run the suites named on the command line, or all, and print a Markdown table."""

import os
import platform
import sys
from pathlib import Path

from benchmarks import books, decade, recordings, subscription, transfers, year

SUITES = {
    "books": books,
    "subscription": subscription,
    "year": year,
    "transfers": transfers,
    "decade": decade,
    "recordings": recordings,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - SUITES.keys():
        sys.exit(f"There is no suite {unknown.pop()}. Choose from {', '.join(SUITES)}.")
    work = Path(os.environ.get("MEFF_BENCH_DIR", Path(__file__).parent / "work")).resolve()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | meff | Against | Its time | Ratio | Target |\n|---|---|---|---|---|---|")
    for name in names or SUITES:
        (work / name).mkdir(parents=True, exist_ok=True)
        for line in SUITES[name].run(work / name):
            print(line, flush=True)


main(sys.argv[1:])
