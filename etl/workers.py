"""Run build jobs in this process, or on a Dask cluster that shares the lake's file system."""

import hashlib
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from etl.errors import TemporaryError, UsageError
from etl.lake import durable
from etl.lake.paths import Lake
from etl.threads import R, T, background, result, started
from etl.tuning import capped, tune

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 60
_RESUME = "and run the command again: it takes up the rest."


@dataclass(frozen=True)
class Workers:
    """They only write to staging. This process alone renames files and writes the ledger."""

    cluster: Any = None
    """Dask's client."""
    threads: int = 1

    @contextmanager
    def run(
        self, work: Callable[[T], R], jobs: Iterable[T], at_once: int = 1
    ) -> Iterator[Iterator[tuple[T, Callable[[], R]]]]:
        """Gives each job in order, with a function that waits for its result.

        `at_once` is how many may run at a time in this process. A cluster runs all that it can.
        """
        if self.cluster:
            yield self._on_cluster(partial(_with_same_code, code_hash(), work), jobs)
        elif capped(at_once) > 1:
            with background(at_once) as pool:
                futures = started(pool, work, jobs, 4 * at_once)
                yield ((job, partial(result, future)) for job, future in futures)
        else:
            yield ((job, partial(work, job)) for job in jobs)

    def _on_cluster(
        self, work: Callable[[T], R], jobs: Iterable[T]
    ) -> Iterator[tuple[T, Callable[[], R]]]:
        with self._scheduler_needed():
            pool = self.cluster.get_executor(pure=False)
            for job, future in started(pool, work, jobs, 4 * self.threads):
                yield job, partial(self._result, future)

    def _result(self, future: Future[R]) -> R:
        from distributed import KilledWorker

        with self._scheduler_needed():
            self._wait_for(future)
            try:
                return future.result()
            except KilledWorker:
                raise TemporaryError(
                    f"Several workers died on the same job. Give them more memory, {_RESUME}"
                ) from None

    def _wait_for(self, future: Future[R]) -> None:
        """Dask itself would wait for ever for a worker to come."""
        deadline = None
        while not wait([future], timeout=1).done:
            if self.cluster.nthreads():
                deadline = None
            elif deadline is None:
                log.warning("No worker is left. Waiting %d s for one", _SECONDS_WITHOUT_WORKERS)
                deadline = time.monotonic() + _SECONDS_WITHOUT_WORKERS
            elif time.monotonic() > deadline:
                raise TemporaryError(
                    f"The cluster has had no worker for {_SECONDS_WITHOUT_WORKERS} s. "
                    f"Start some, {_RESUME}"
                )

    @contextmanager
    def _scheduler_needed(self) -> Iterator[None]:
        """Dask has many errors for a scheduler that has gone."""
        from distributed.comm import CommClosedError

        try:
            yield
        except Exception as error:
            is_cut_off = isinstance(error, CancelledError | CommClosedError)
            if not is_cut_off and self.cluster.status == "running":
                raise
            raise TemporaryError(
                f"The connection to the Dask scheduler was lost. Check it, {_RESUME}"
            ) from error


@contextmanager
def connected(address: str | None, lake: Lake) -> Iterator[Workers]:
    """The caller must hold the lake."""
    if address is None:
        yield Workers()
        return
    with _client(address) as client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise TemporaryError(
                f"The cluster at {address} has no workers. Start some, and try again."
            )
        client.run(tune, on_error="return")
        with durable.staged(lake.staging) as probe:
            probe.touch()
            answers = client.run(_code_hash_if_seen, probe, on_error="return")
        for worker, answer in answers.items():
            if answer is None:
                raise UsageError(
                    f"The worker {worker} does not see the lake. Mount it there at {lake.root}."
                )
            if answer != code_hash():
                raise _other_code(f"The worker {worker}")
        yield Workers(client, threads)


@cache
def code_hash() -> str:
    """Of the code and SQL. It is kept, so a worker that an upgrade has left running differs."""
    site, digest = Path(__file__).resolve().parents[1], hashlib.sha256()
    sql = site / "etl/sql" if (site / "etl/sql").is_dir() else site / "sql"
    for folder, pattern in ((site / "etl", "*.py"), (site / "schemas", "*.py"), (sql, "*.sql")):
        for path in sorted(folder.rglob(pattern)):
            digest.update(f"{path.relative_to(folder)}\0{path.read_text('utf-8')}\0".encode())
    return digest.hexdigest()


def _code_hash_if_seen(probe: Path) -> str | None:
    """Runs on each worker. None if the worker does not see the lake."""
    return code_hash() if probe.exists() else None


def _with_same_code(wanted: str, work: Callable[[T], R], job: T) -> R:
    """Runs on a worker, which may have joined after the others were checked."""
    if code_hash() != wanted:
        raise _other_code("A worker that joined later")
    return work(job)


def _other_code(worker: str) -> UsageError:
    return UsageError(
        f"{worker} does not run the same code and SQL as this command. "
        "Install the same copy of meff-etl on every worker, and restart them."
    )


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask. Install meff-etl with its `dask` extra."
        ) from None
    for handler in logging.getLogger("distributed").handlers:
        handler.addFilter(_has_no_traceback)
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise TemporaryError(
            f"No Dask scheduler answers at {address}. Check the address, and try again."
        ) from None
    except ValueError:
        raise UsageError(
            f"{address} is not a scheduler's address. Write it like tcp://host:8786."
        ) from None


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs pages of them when its scheduler goes. Our own message says what happened."""
    return not record.exc_info
