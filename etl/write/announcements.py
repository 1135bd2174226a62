"""Make sure that a correction is announced, even if the command that made it is stopped.

The ledger commits each correction with its partition. If that command never gives its summary,
the next one does.
"""

import json
from collections.abc import Iterator
from datetime import date

from etl.lake import runs
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.summary import Correction


def note(correction: Correction, ledger: Ledger) -> None:
    ledger.note_correction(runs.current_id(), json.dumps(vars(correction), default=str))


def overdue(lake: Lake, ledger: Ledger) -> Iterator[Correction]:
    stopped = (run.id for run in runs.earlier(lake) if run.was_stopped)
    texts = ledger.take_over_corrections(stopped, runs.current_id())
    ledger.commit()
    for values in map(json.loads, texts):
        yield Correction(**values | {"file_date": date.fromisoformat(values["file_date"])})
