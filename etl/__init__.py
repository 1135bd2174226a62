"""The flow: pull -> intake -> read -> validate -> build -> catalog. pipeline.py runs it."""

import os

# polars' default engine streams, which costs more than it saves on batches that are in memory.
os.environ.setdefault("POLARS_ENGINE_AFFINITY", "in-memory")
# numpy would start a thread for each core, for linear algebra that we never ask for.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
