"""Make the Nth write, fsync, rename or ledger commit of a command fail, or be its last act."""

import errno
import itertools
import multiprocessing
import os
import signal
import sqlite3
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

from etl.lake import durable, runs
from etl.lake.ledger import Ledger

# A fork of a process that has only imported the code starts at once, and holds no threads' locks.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        "tests.support.faults",
        "tests.support.desk",
        "etl.commands.loading",
        "etl.pull.sftp.server",
        "pandera.backends.polars.container",
    ]
)
_DISK_FULL = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _die():
    os.kill(os.getpid(), signal.SIGKILL)


@contextmanager
def failing(nth, *, kill=False):
    """Gives the list of the steps taken."""
    steps, aside, counter = [], [], itertools.count(1)

    def is_due(step):
        if aside:
            return False
        steps.append(step)
        return next(counter) == nth

    def guarded(step, real, error):
        def call(*arguments):
            if is_due(step):
                if kill:
                    _die()
                raise error
            return real(*arguments)

        return call

    def temporary(folder, real=durable.temporary):
        path = real(folder)
        if is_due("write"):
            if kill:
                path.write_bytes(b"PAR1 half a file")
                _die()
            # The real writer, whichever library it is, meets a really full device.
            path.symlink_to("/dev/full" if Path("/dev/full").exists() else "/no/such/folder")
        return path

    def save(lake, real=runs.save):
        """Recording a run may fail without failing the command, so its steps do not count."""
        aside.append(lake)
        real(lake)
        aside.pop()

    with ExitStack() as patches:
        patches.enter_context(patch.object(runs, "save", save))
        patches.enter_context(patch.object(durable, "temporary", temporary))
        for step, owner, name, error in (
            ("fsync", os, "fsync", OSError(errno.EIO, os.strerror(errno.EIO))),
            ("rename", Path, "replace", _DISK_FULL),
            ("commit", Ledger, "commit", sqlite3.OperationalError("database or disk is full")),
        ):
            patches.enter_context(
                patch.object(owner, name, guarded(step, getattr(owner, name), error))
            )
        yield steps


def _doomed(desk, nth, arguments):
    with failing(nth, kill=True):
        desk.meff(*arguments)


def killed_at(nth, desk, *arguments):
    """Run a command in another process. False if it ended before its Nth step."""
    process = _FORKS.Process(target=_doomed, args=(desk, nth, arguments))
    process.start()
    process.join(120)
    assert process.exitcode in (0, -signal.SIGKILL)
    return process.exitcode != 0
