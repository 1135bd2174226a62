"""Open a lake's ledger, running the numbered steps that it has not had yet.

Each step can be run again after a kill. A step may mark files as stale, which the command then
makes again as usual. The earlier release's views answer until the new catalog is written, last.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from etl.lake import ledger as ledgers
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.upgrade import (
    earlier_views,
    step_1_ledger,
    step_2_days,
    step_3_folders,
    step_5_rejects,
    step_6_ops,
)

log = logging.getLogger(__name__)

_STEPS = {2: step_2_days.run, 3: step_3_folders.run, 5: step_5_rejects.run, 6: step_6_ops.run}
"""Step 1 is not listed, because it makes the table that records the others. Number 4 is retired."""


@contextmanager
def upgraded(lake: Lake, *, has_earlier_views: bool, rebuilding: bool = False) -> Iterator[Ledger]:
    """The caller must hold the lake."""
    with ledgers.opened(lake, rebuilding=rebuilding) as connection:
        step_1_ledger.run(connection, lake)
        ledger = Ledger(connection, lake)
        if has_earlier_views:
            log.warning(
                "Upgrading %s: tables are built again where this release differs", lake.root
            )
            earlier_views.pin_columns(lake)
        for number, step in _STEPS.items():
            if number not in ledger.upgrade_steps():
                step(lake, ledger)
                ledger.note_upgrade_step(number)
                ledger.commit()
        yield ledger
        earlier_views.remove_their_files(lake)


@contextmanager
def ledger_copy(lake: Lake) -> Iterator[Ledger]:
    """A copy of the ledger in today's format, for a command that changes nothing."""
    with ledgers.copied(lake) as connection:
        step_1_ledger.run(connection, lake)
        yield Ledger(connection, lake)


def has_begun(ledger: Ledger) -> bool:
    """False for a lake that is still as an earlier release left it."""
    return bool(ledger.upgrade_steps())
