"""Settings for a process that loads data. The command and a cluster's workers apply them."""

import atexit
import gc
import os
import re
import sys

from etl.errors import UsageError

_THREADS = "MEFF_THREADS"


def tune() -> None:
    """Call this before polars or numpy is imported, because they read their settings then."""
    for variable in ("POLARS_MAX_THREADS", "OMP_NUM_THREADS") if thread_cap() else ():
        # Arrow reads the second. A lower number that the user has set stays.
        os.environ[variable] = str(capped(min(_cores(), _number(variable) or _cores())))
    # polars' default engine streams, which costs more than it saves on batches that are in memory.
    os.environ.setdefault("POLARS_ENGINE_AFFINITY", "in-memory")
    # Our schemas are written for pandera's own polars backend, and fail in its other one.
    os.environ["PANDERA_USE_NARWHALS_BACKEND"] = "False"
    # polars' allocator would free memory at once and for each thread, and then ask for it again.
    os.environ.setdefault(
        "_RJEM_MALLOC_CONF", "dirty_decay_ms:10000,narenas:1,oversize_threshold:0"
    )
    # numpy would start a thread for each core, for linear algebra that we never ask for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects that last, and each search for garbage would go through them all.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    # A thread that polars has just finished with would otherwise wait 5 ms for its turn.
    sys.setswitchinterval(0.0005)


def thread_cap() -> int | None:
    return _number(_THREADS)


def check_thread_cap() -> None:
    if os.environ.get(_THREADS) and not thread_cap():
        raise UsageError(f"{_THREADS} must be a whole number from 1 up. Correct it, or unset it.")


def capped(threads: int) -> int:
    """The size for a pool that would like this many threads."""
    return min(threads, thread_cap() or threads)


def duckdb_options() -> dict[str, int]:
    """DuckDB has one pool for queries and another for reading files."""
    return dict.fromkeys(("threads", "async_threads"), capped(_cores())) if thread_cap() else {}


def _number(variable: str) -> int | None:
    text = os.environ.get(variable, "").strip()
    return int(text) or None if re.fullmatch("[0-9]{1,9}", text) else None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
