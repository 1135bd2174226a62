"""Run build jobs in this process, or on a Dask cluster that shares the lake's file system."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from etl.errors import TemporaryError, UsageError
from etl.lake import durable
from etl.lake.paths import Lake
from etl.threads import R, T, result, started
from etl.tuning import tune

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """They only write to staging. This process alone renames files and writes the ledger."""

    cluster: Executor | None = None
    threads: int = 1

    def run(self, work: Callable[[T], R], jobs: Iterable[T]) -> Iterator[tuple[T, Callable[[], R]]]:
        """Each job in order, with a function that waits for its result."""
        if self.cluster is None:
            return ((job, partial(work, job)) for job in jobs)
        futures = started(self.cluster, work, jobs, 4 * self.threads)
        return ((job, partial(result, future)) for job, future in futures)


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
            sees = client.run(_release, probe, on_error="return")
            blind = [worker for worker, answer in sees.items() if answer != _release(probe)]
        if blind:
            raise UsageError(
                f"The worker {blind[0]} cannot work on this lake. Every worker needs this release "
                f"of meff-etl installed, and the lake at {lake.root}."
            )
        yield Workers(client.get_executor(pure=False), threads)


def _release(probe: Path) -> str | None:
    """Runs on each worker. None if the worker does not see the lake."""
    return version("meff-etl") if probe.exists() else None


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask. Install meff-etl with its `dask` extra."
        ) from None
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
