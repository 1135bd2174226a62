"""Overlap stages of work with threads. polars, pyarrow and hashlib all release the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Each holds a batch, so more would cost memory. polars spreads each over all cores besides.
THREADS = 2


@contextmanager
def ahead(items: Iterator[T]) -> Iterator[Iterator[T]]:
    """The same items, each next one made in the background while the last is used."""

    def overlapped() -> Iterator[T]:
        coming = pool.submit(list, islice(items, 1))
        while made := result(coming):
            coming = pool.submit(list, islice(items, 1))
            yield made.pop()

    with ThreadPoolExecutor(1) as pool:
        yield overlapped()


def started(
    pool: Executor, work: Callable[[T], R], items: Iterable[T], at_once: int
) -> Iterator[tuple[T, Future[R]]]:
    """Each item in order, with its work under way and that of a few after it."""
    waiting = iter(items)
    under_way: deque[tuple[T, Future[R]]] = deque()
    while True:
        under_way += (
            (item, pool.submit(work, item)) for item in islice(waiting, at_once - len(under_way))
        )
        if not under_way:
            return
        yield under_way.popleft()


def mapped(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    with ThreadPoolExecutor(THREADS) as pool:
        for _, future in started(pool, work, items, THREADS):
            yield result(future)


def result(future: Future[T]) -> T:
    # In short spells, because polars sets Ctrl-C to resume an endless wait, not to end it.
    while not wait([future], timeout=0.2).done:
        pass
    return future.result()
