"""Stop a command at the points where it changes the lake: by a kill, or by an error.

`record` runs a command once and keeps the lake as it stood before each rename, unlink and ledger
commit. That is what a kill there would leave, and `restore` puts it back in the lake's own place,
which the catalog names. `attempts` makes each place in the code meet an error once, and `kills`
a kill. `killed_at` really kills a process.

A step is described by its action and its file, as in "rename data/pv/segment=M3/...".
"""

import errno
import multiprocessing
import os
import re
import shutil
import signal
import sqlite3
import stat
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import duckdb
from hypothesis import note
from hypothesis import strategies as st

from etl.lake import durable, runs
from etl.lake.files import file_hash
from etl.lake.ledger import Ledger
from tests.support.desk import ROOT, Result

REFUSED = "refused"
_CHANGES = ("rename", "unlink", "commit")
_PRODUCT = f"{ROOT}/etl/"
_PLUMBING = tuple(f"{_PRODUCT}lake/{name}.py" for name in ("durable", "outputs", "ledger"))
_is_written_in_place = cache(re.compile(r"/(staging|downloads)/|/ledger\.sqlite[^/]*$").search)
# Two states that differ only in these files are the same to a reader and to the next command.
_is_incidental = cache(re.compile(r"/staging/|/ledger\.sqlite-journal$|\.lock$").search)


class Step(NamedTuple):
    action: str
    path: str
    place: tuple[str, ...]
    """The lines of etl/ that led here, innermost first."""

    def __str__(self):
        return f"{self.action} {self.path}"


@contextmanager
def _watching(lake, watch):
    """Call `watch` before each step. It may raise, or for a write return a path to link to."""
    aside, turn = threading.local(), threading.RLock()

    def tell(action, path=""):
        if getattr(aside, "is_on", False):
            return None
        frame, place = sys._getframe(), []
        while frame := frame.f_back:
            if frame.f_code.co_filename.startswith(_PRODUCT):
                place.append(f"{frame.f_code.co_filename}:{frame.f_lineno}")
        with turn:
            return watch(Step(action, str(path).removeprefix(f"{lake}/"), tuple(place)))

    def before(action, real, path=lambda *_: ""):
        def call(*arguments, **options):
            tell(action, path(*arguments))
            return real(*arguments, **options)

        return call

    def temporary(folder, real=durable.temporary):
        path = real(folder)
        if device := tell("write"):
            path.symlink_to(device)
        return path

    def unlink(path, missing_ok=False, real=Path.unlink):
        if not _is_incidental(str(path)) and path.exists():
            tell("unlink", path)
        real(path, missing_ok)

    def save(lake, real=runs.save):
        """Recording a run may fail without failing the command, so its steps do not count."""
        aside.is_on = True
        try:
            real(lake)
        finally:
            aside.is_on = False

    with ExitStack() as patches:
        for owner, name, stand_in in (
            (runs, "save", save),
            (durable, "temporary", temporary),
            (os, "fsync", before("fsync", os.fsync)),
            (Path, "replace", before("rename", Path.replace, lambda _, target: target)),
            (Path, "unlink", unlink),
            (Ledger, "commit", before("commit", Ledger.commit)),
        ):
            patches.enter_context(patch.object(owner, name, stand_in))
        yield


class _Entry(NamedTuple):
    mode: int
    content: bytes | str | None = None
    """A file's bytes, a link's target, or None for a folder."""
    modified: int = 0


def _walk(folders):
    """Each folder comes before what it holds."""
    folders = list(folders)
    for folder in folders:
        try:
            found = list(os.scandir(folder))
        except FileNotFoundError:  # A thread that builds ahead may remove its files meanwhile.
            continue
        yield from found
        folders += [each.path for each in found if each.is_dir(follow_symlinks=False)]


class Disk:
    """Some folders, which can be saved and put back. Only the files that differ are touched."""

    def __init__(self, *folders):
        self.folders, self._known, self._last = folders, {}, {}

    def save(self, *, after_one_step=False):
        """One step of a command replaces a file, and so its inode, or else leaves it alone."""
        last, self._last = self._last if after_one_step else {}, {}
        for found in _walk(self.folders):
            key = found.path, found.inode()
            if key in last and not _is_written_in_place(found.path):
                self._last[key] = last[key]
                continue
            with suppress(FileNotFoundError):
                self._last[key] = self._entry(found)
        return State(self, {path: entry for (path, _), entry in self._last.items()})

    def _entry(self, found):
        path, info = found.path, found.stat(follow_symlinks=False)
        if stat.S_ISDIR(info.st_mode):
            return _Entry(info.st_mode)
        if stat.S_ISLNK(info.st_mode):
            return _Entry(info.st_mode, str(Path(path).readlink()))
        stamp = info.st_ino, info.st_size, info.st_mtime_ns, info.st_ctime_ns
        if self._known.get(path, [None])[0] != stamp or _is_written_in_place(path):
            entry = _Entry(info.st_mode, Path(path).read_bytes(), info.st_mtime_ns)
            self._known[path] = stamp, entry
        return self._known[path][1]

    def put_back(self, entries):
        present = self.save().entries
        for name, entry in reversed(present.items()):
            if entries.get(name) != entry:
                self._known.pop(name, None)
                is_folder = entry.content is None
                shutil.rmtree(name) if is_folder else Path(name).unlink()
        for folder in self.folders:
            folder.mkdir(parents=True, exist_ok=True)
        for name, entry in entries.items():
            if os.path.lexists(name):
                continue
            path = Path(name)
            if stat.S_ISLNK(entry.mode):
                path.symlink_to(entry.content)
                continue
            if entry.content is None:
                path.mkdir()
            else:
                path.write_bytes(entry.content)
                os.utime(path, ns=(entry.modified,) * 2)
            path.chmod(stat.S_IMODE(entry.mode))


@dataclass
class State:
    disk: Disk = field(repr=False)
    entries: dict[str, _Entry] = field(repr=False)
    after: Step | None = None
    """The step that made it differ from the state before."""

    def __repr__(self):
        return f"<after {self.after}>" if self.after else "<at the start>"

    def restore(self):
        self.disk.put_back(self.entries)

    @cached_property
    def files(self):
        """The content of each file that matters, by its full path."""
        return {
            path: entry.content
            for path, entry in self.entries.items()
            if entry.content is not None and not _is_incidental(path)
        }


@dataclass
class Recording:
    result: Result
    states: list[State]
    """From the lake as the command found it to the lake as it left it. Neighbours differ."""

    def kinds(self):
        """One state for each pair of places in the code that a kill can fall between.

        So a loop of renames gives its first state and its last.
        """
        kinds = {}
        for state, following in pairwise(self.states[1:]):
            kinds.setdefault((_place(state.after), _place(following.after)), state)
        return list(kinds.values())

    def drawn(self, data):
        """A state before the end, as hypothesis chooses. Its simplest choice is the latest."""
        state = self.states[data.draw(st.sampled_from(range(len(self.states))[-2::-1]))]
        note(f"Stopped {state}")
        return state

    def after(self, pattern):
        """The states that were reached by a step whose description matches."""
        return [state for state in self.states[1:] if re.match(pattern, str(state.after))]


def in_place(states):
    """Put each state in place in turn."""
    for state in states:
        state.restore()
        yield state


def _place(step):
    """The action, and the line that asked the lake's plumbing for it."""
    return step.action, next((each for each in step.place if not each.startswith(_PLUMBING)), "")


def record(desk, *arguments, also=()):
    """Run a command to its end. `also` names other folders that it changes."""
    disk = Disk(desk.lake, *also)
    states, last = [disk.save()], Step("start", "", ())

    def keep(step):
        nonlocal last
        if step.action in (*_CHANGES, "end"):
            state = disk.save(after_one_step=step.action != "end")
            if state.files != states[-1].files:
                state.after = last
                states.append(state)
            last = step

    with _watching(desk.lake, keep):
        result = desk.meff(*arguments)
    keep(Step("end", "", ()))
    return Recording(result, states)


def tables(desk):
    """Hashes of data/ and curated/, without copies. The same files, however they came, agree."""
    paths = (file.relative_to(desk.lake) for file in desk.lake.glob("*/*/*/*/data.parquet"))
    return {path: file_hash(desk.lake / path) for path in paths if " " not in str(path)}


def rows_or_refusal(desk, query):
    """Among a month's renames a view may refuse. tests/lake/test_readers.py checks when."""
    try:
        return desk.sql(query)
    except duckdb.Error as error:
        if "the lake's manifest" not in str(error):
            raise
        return REFUSED


def _fail(step):
    """A write meets a really full device, whichever library does the writing."""
    if step.action == "write":
        return "/dev/full" if Path("/dev/full").exists() else "/no/such/folder"
    if step.action == "commit":
        raise sqlite3.OperationalError("database or disk is full")
    number = errno.EIO if step.action == "fsync" else errno.ENOSPC
    raise OSError(number, os.strerror(number))


@contextmanager
def failing(desk, is_due):
    """Fail the first step that matches a pattern or a test. Gives a list that gets that step."""
    failed = []

    def watch(step):
        if not failed and (is_due(step) if callable(is_due) else re.match(is_due, str(step))):
            failed.append(step)
            return _fail(step)
        return None

    with _watching(desk.lake, watch):
        yield failed


def attempts(desk, *arguments, rounds=2, within=""):
    """Run a command again and again, and fail it each time at a place that has not failed yet.

    Yields the failed step and the result. Each attempt goes on from what the last one left, as a
    user's would, until one gets to the end: its step is None. An attempt may leave out a step that
    the failed one had yet to take, so the next round starts over to reach those. `within` limits
    the places to those that are reached through the source files that it matches.
    """
    start, seen = Disk(desk.lake).save(), set()

    def is_new(step):
        is_within = any(re.search(within, each) for each in step.place)
        return is_within and step.action != "unlink" and _place(step) not in seen

    for _ in range(rounds):
        start.restore()
        failed = True
        while failed:
            with failing(desk, is_new) as failed:
                result = desk.meff(*arguments)
            seen.update(_place(step) for step in failed)
            yield next(iter(failed), None), result


def kills(desk, *arguments):
    """The same with kills, for a command that is too slow to finish from each recorded state.

    Yields the step that each kill came before. Afterwards the command has run to its end.
    """
    disk, seen = Disk(desk.lake), set()

    def watch(step):
        if not killed and step.action in _CHANGES and _place(step) not in seen:
            killed.append((step, disk.save()))
            raise KeyboardInterrupt

    while True:
        killed = []
        with _watching(desk.lake, watch):
            result = desk.meff(*arguments)
        if not killed:
            assert result.code == 0, result.text
            return
        ((step, state),) = killed
        state.restore()  # A kill would not have let it tidy up.
        seen.add(_place(step))
        yield step


# A fork of a process that has only imported the code starts at once, and holds no threads' locks.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    ["tests.support.faults", "etl.commands.loading", "pandera.backends.polars.container"]
)


def _doomed(pattern, desk, arguments):
    def watch(step):
        if re.match(pattern, str(step)):
            os.kill(os.getpid(), signal.SIGKILL)

    with _watching(desk.lake, watch):
        desk.meff(*arguments)


def killed_at(pattern, desk, *arguments):
    """Run a command in another process, which SIGKILL ends before the first step that matches."""
    process = _FORKS.Process(target=_doomed, args=(pattern, desk, arguments))
    process.start()
    process.join(300)
    assert process.exitcode == -signal.SIGKILL, f"the command took no step like {pattern}"
