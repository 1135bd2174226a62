"""Settings for a process that loads data. The command and a cluster's workers apply them."""

import atexit
import gc
import os
import sys


def tune() -> None:
    """Call this before polars or numpy is imported, because they read their settings then."""
    # polars' default engine streams, which costs more than it saves on batches that are in memory.
    os.environ.setdefault("POLARS_ENGINE_AFFINITY", "in-memory")
    # polars' allocator would free memory at once and for each thread, and then ask for it again.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:10000,narenas:1")
    # numpy would start a thread for each core, for linear algebra that we never ask for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects that last, and each search for garbage would go through them all.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    # A thread that polars has just finished with would otherwise wait 5 ms for its turn.
    sys.setswitchinterval(0.0005)
