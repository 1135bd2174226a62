"""snapshot.json says what instant a snapshot was taken back to, for as long as that is true."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from etl.lake import durable, runs
from etl.lake.journal import RECEIVED
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.summary import Notice


class _Record(NamedTuple):
    instant: datetime
    entries: int
    """How many the journal had. Any file that comes or goes adds one."""


def instant_of(lake: Lake) -> datetime | None:
    return found.instant if (found := _read(lake)) else None


def record(instant: datetime, lake: Lake, ledger: Ledger) -> None:
    content = json.dumps({"as_of": instant.isoformat(), "entries": ledger.journal.count()})
    durable.write_bytes(f"{content}\n".encode(), lake.as_of, lake.staging)


def end_if_changed(lake: Lake, ledger: Ledger) -> Iterator[Notice]:
    if (found := _read(lake)) and found.entries != ledger.journal.count():
        lake.as_of.unlink()
        yield Notice(
            f"This lake was a snapshot as of {found.instant:%F %T %z}. Its files have now "
            "changed, so it is no longer that."
        )


def warnings(instant: datetime, ledger: Ledger) -> Iterator[Notice]:
    times = (entry.at for entry in ledger.journal.entries(RECEIVED))
    if instant > datetime.now(UTC):
        yield Notice(
            f"Warning: {instant:%F %T %z} is in the future. The snapshot has the lake as it is "
            "now, and lacks whatever comes before then."
        )
    elif (first := min(times, default=None)) and runs.microseconds(instant) < first:
        yield Notice(
            f"Warning: {instant:%F %T %z} is before the lake's first load, at "
            f"{datetime.fromtimestamp(first / 1e6, instant.tzinfo):%F %T %z}, so the snapshot is "
            "empty. --as-of goes by when files were received, and not by their sessions."
        )


def _read(lake: Lake) -> _Record | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        values = json.loads(lake.as_of.read_bytes())
        return _Record(datetime.fromisoformat(values["as_of"]), values["entries"])
    return None
