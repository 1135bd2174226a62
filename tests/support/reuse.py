"""Fixtures for tests that repeat a command: a file is built once for the same inputs.

Making the catalog takes seconds, and a month of curated/ about one. Both depend only on their
inputs, so a second call gets the bytes of the first. The command still decides what to build, and
commits it. A test of the building itself must not use these.
"""

from dataclasses import replace

import pytest

from etl.catalog import database, statements
from etl.curate import months
from etl.lake import durable
from etl.lake.files import file_hash
from etl.lake.paths import DATA_TABLES, Partition

_CATALOGS, _MONTHS = {}, {}


def _create(path, lake, root=None, real=database.create):
    # Creating a view fails if its table has no file, so that is among the inputs.
    files = (file for top in (lake.data, lake.curated) for file in top.glob("*/*/*/data.parquet"))
    key = lake.root, root, statements.version_line(), frozenset(file.parents[2] for file in files)
    if key in _CATALOGS:
        path.write_bytes(_CATALOGS[key])
    else:
        real(path, lake, root)
        _CATALOGS[key] = path.read_bytes()


def _inputs(job):
    days = job.inputs["files"].select("table_name", "file_date").iter_rows()
    paths = {
        Partition.for_day(DATA_TABLES[name], job.month.segment, day).path for name, day in days
    }
    paths.update(map(job.month.path, job.reused))
    return (
        job.month,
        tuple(job.tables),
        frozenset((name, tuple(sorted(map(repr, it.rows())))) for name, it in job.inputs.items()),
        frozenset((path, file_hash(job.lake.root / path)) for path in paths),
    )


def _build(job, real=months.build):
    if (key := _inputs(job)) not in _MONTHS:
        built = real(job)
        _MONTHS[key] = built, {table: it[0].path.read_bytes() for table, it in built.items()}
        return built
    (built, contents), again = _MONTHS[key], {}
    for table, (staged, rows) in built.items():
        (path := durable.temporary(job.lake.staging)).write_bytes(contents[table])
        again[table] = replace(staged, path=path), rows
    return again


@pytest.fixture(scope="module")
def reused_catalogs():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(database, "create", _create)
        yield


@pytest.fixture(scope="module")
def reused_builds(reused_catalogs):
    """The catalog, and the months of curated/."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(months, "build", _build)
        yield
