"""Overlap stages of work with threads. polars, pyarrow and hashlib all release the GIL."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from threading import Event
from typing import TypeVar

from etl.tuning import capped

T = TypeVar("T")
R = TypeVar("R")

# Each holds a batch in memory. The third keeps two cores busy while the others wait for the GIL.
THREADS = 3
_STOPPING: ContextVar[Event | None] = ContextVar("stopping", default=None)


@contextmanager
def ahead(items: Iterator[T]) -> Iterator[Iterator[T]]:
    """Yield the same items, producing the next in the background while the caller uses one."""

    def overlapped() -> Iterator[T]:
        coming = pool.submit(list, islice(items, 1))
        while made := result(coming):
            coming = pool.submit(list, islice(items, 1))
            yield made.pop()

    with ThreadPoolExecutor(1) as pool:
        yield overlapped() if capped(2) > 1 else items


def started(
    pool: Executor, work: Callable[[T], R], items: Iterable[T], at_once: int
) -> Iterator[tuple[T, Future[R]]]:
    """Yield each item in order with its future. Work on the next few has already started."""
    waiting = iter(items)
    under_way: deque[tuple[T, Future[R]]] = deque()
    while True:
        under_way += (
            (item, pool.submit(work, item)) for item in islice(waiting, at_once - len(under_way))
        )
        if not under_way:
            return
        yield under_way.popleft()


def mapped(
    work: Callable[[T], R], items: Iterable[T], at_once: int = THREADS
) -> Generator[R, None, None]:
    """The results in order. A larger `at_once` keeps the threads busier, and holds more items.

    A lone item gets no thread, since starting one costs more than a small file does.
    """
    waiting = iter(items)
    if len(first := list(islice(waiting, 2))) < 2:
        yield from map(work, first)
        return
    every = chain((first.pop(0) for _ in range(2)), waiting)
    pool = ThreadPoolExecutor(capped(THREADS))
    try:
        for _, future in started(pool, work, every, at_once):
            yield result(future)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def background(threads: int) -> Iterator[Executor]:
    """A pool for long jobs. Leaving it, as Ctrl-C does, ends each job at its next checkpoint."""
    stopping = Event()
    pool = ThreadPoolExecutor(capped(threads), initializer=_STOPPING.set, initargs=(stopping,))
    try:
        yield pool
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


def checkpoint() -> None:
    if (stopping := _STOPPING.get()) and stopping.is_set():
        raise CancelledError


def result(future: Future[T]) -> T:
    checkpoint()
    # Wait in short steps, because polars's signal handler keeps Ctrl-C from ending a long wait.
    while not wait([future], timeout=0.2).done:
        checkpoint()
    return future.result()
