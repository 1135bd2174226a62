"""Listing and downloading from OpenSSH on loopback, against OpenSSH's own client."""

import filecmp
import getpass
import os
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from benchmarks import data
from benchmarks.measure import MEFF, Command, agree, emptied, empty_lake, race, row
from etl import pipeline
from etl.lake.paths import Lake
from etl.lake.sightings import Sighting
from tests.support.servers import Proxy, openssh

_LONG_AGO = 1_700_000_000
# `meff run` up to the end of the download, since sftp loads nothing.
_FETCH = """
import sys
from pathlib import Path
from etl.commands.workspace import Workspace
from etl.pull.delivery import Disposition
from etl.pull.sftp.server import ServerSource
workspace = Workspace(Path(sys.argv[1]))
source = ServerSource(workspace.server(), workspace.lake)
for _, path in source.fetch(list(source.list())):
    Path(sys.argv[2]).hardlink_to(path)
    source.release(path, Disposition.ARCHIVED)
"""


def run(work: Path) -> Iterator[str]:
    with openssh(emptied(work / "server") / "sshd", log_requests=False) as server:
        yield from _nothing_new(server, work)
        yield _one_large(server, work)
        yield _many_small(server, work)


def _sftp(server: Any, port: int, work: Path, batch: str) -> Command:
    (work / "batch").write_text(batch)
    options = (
        "-F",
        os.devnull,
        "-o",
        f"UserKnownHostsFile={server.folder / 'known_hosts'}",
        "-i",
        server.key,
    )
    return [
        "sftp",
        "-q",
        "-b",
        work / "batch",
        "-P",
        port,
        *options,
        f"{getpass.getuser()}@127.0.0.1",
    ]


def _days(count: int) -> list[date]:
    return [date(1990, 1, 1) + timedelta(n) for n in range(count)]


def _nothing_new(server: Any, work: Path) -> Iterator[str]:
    """The files are entered in the ledger as already seen, to avoid loading 100,000 of them."""
    served, lake = emptied(work / "listed"), Lake(empty_lake(work / "lake"))
    with pipeline.writing(lake, None) as run:
        ledger = run.ledger
        for day in _days(25_000):
            for stem in ("PV", "PVBBO", "TICKS", "TCONTRACTS"):
                path = served / f"MFII_{stem}_M3_{day:%Y%m%d}.TXT"
                path.touch()
                os.utime(path, (_LONG_AGO, _LONG_AGO))
                origin = f"sftp://127.0.0.1:{server.port}{path}"
                ledger.sightings.put(origin, Sighting(f"0:{_LONG_AGO}"))
        ledger.commit()
    server.configure(lake.root, served)
    every_run = {lake.lock, lake.root / "ops/runs.parquet"}
    before = {path: path.stat().st_mtime_ns for path in set(lake.root.rglob("*.*")) - every_run}
    times = race(
        {
            "meff": lambda: [MEFF, "run", "--lake", lake.root],
            "sftp": lambda: _sftp(server, server.port, work, f"ls -l {served}"),
        }
    )
    is_changed = any(path.stat().st_mtime_ns != mtime for path, mtime in before.items())
    if is_changed or any(lake.raw.rglob("*.zst")):
        sys.exit("A run with nothing new wrote to the lake.")
    yield row(
        "Nothing new among 100,000 files", times["meff"], "`sftp` listing them", times["sftp"], 2
    )


def _one_large(server: Any, work: Path) -> str:
    path, lake = data.book(work / "large", 1), empty_lake(work / "lake")
    os.utime(path, (_LONG_AGO, _LONG_AGO))
    server.configure(lake, path.parent)
    times = race(
        {
            "meff": lambda: [
                sys.executable,
                "-c",
                _FETCH,
                lake,
                emptied(work / "ours") / path.name,
            ],
            "sftp": lambda: _sftp(
                server, server.port, work, f"get {path} {emptied(work / 'theirs')}"
            ),
        }
    )
    if not filecmp.cmp(path, work / "ours" / path.name, shallow=False):
        sys.exit("The download differs from the file.")
    return row(
        f"Download of one file, {path.stat().st_size / 1e6:.0f} MB",
        times["meff"],
        "`sftp`",
        times["sftp"],
        1.5,
    )


def _many_small(server: Any, work: Path) -> str:
    served, lake = emptied(work / "small"), work / "lake"
    for day in _days(200):
        path = served / f"TCONTRGRP_M3_{day:%Y%m%d}.TXT"
        path.write_text(
            "".join(f"M3;{n:02};GROUP {n};{day:%Y%m%d};ES;FIN;U{n};U{n}\n" for n in range(99))
        )
        os.utime(path, (_LONG_AGO, _LONG_AGO))

    def ours() -> Command:
        server.configure(empty_lake(lake), served, port=proxy.port)
        return [MEFF, "run", "--lake", lake]

    with Proxy(server.port, delay=0.015) as proxy:
        times = race(
            {
                "meff": ours,
                "sftp": lambda: _sftp(
                    server, proxy.port, work, f"get -r {served} {emptied(work / 'theirs')}"
                ),
            }
        )
    agree(
        f"SELECT count(*) FROM '{lake}/data/tcontrgrp/**/*.parquet'",
        f"SELECT count(*) FROM read_csv('{work}/theirs/*/*', header = false)",
    )
    return row(
        "200 small files at 30 ms round trip, loading included",
        times["meff"],
        "`sftp`",
        times["sftp"],
        1,
    )
