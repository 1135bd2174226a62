"""Fixtures for tests that repeat a command: a thing is worked out once for the same inputs.

The catalog, the plan of curated/ and each of its months depend only on their inputs, and together
they are most of a small load's time. So a second call gets the result of the first. The command
still takes every step: it decides what to build, and commits it. A test of the building itself
must not use these.
"""

from functools import partial

import pytest

from etl.catalog import database, statements
from etl.curate import months, plans, stages
from etl.lake import durable, ops
from etl.lake.files import file_hash
from etl.lake.paths import DATA_TABLES, Partition
from etl.upgrade import earlier_views
from tests.support.empty_lakes import copy_catalogs

_CATALOGS, _PLANS, _MONTHS = {}, {}, {}


def _create(real, path, lake, root=None):
    if (key := (lake.root, root, statements.version_line())) in _CATALOGS:
        path.write_bytes(_CATALOGS[key])
    else:
        real(path, lake, root)
        _CATALOGS[key] = path.read_bytes()


def _create_earlier(path, sql, real=earlier_views.create):
    """A link stands for a full disk, which the real writer must meet."""
    if sql in _CATALOGS and not path.is_symlink():
        path.write_bytes(_CATALOGS[sql])
    elif real(path, sql):
        _CATALOGS[sql] = path.read_bytes()
    else:
        return False
    return True


def _plan(stage, lake, ledger, real=plans.plan):
    """A plan reads the live files' list, the holidays, and the tables of the stages before it."""
    earlier = stages.STAGES[: stages.STAGES.index(stage)]
    folders = ["data/tholidays", *(stages.folder(it) for each in earlier for it in each.tables)]
    files = [path for each in folders for path in lake.root.glob(f"{each}/*/*/data.parquet")]
    key = (
        stage,
        frozenset(ops.live_files(ledger, plans._LIVE_FILES).rows()),
        frozenset(map(file_hash, [*files, lake.ops / "days.parquet"])),
    )
    if key not in _PLANS:
        _PLANS[key] = real(stage, lake, ledger)
    return _PLANS[key]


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
        again[table] = staged._replace(path=path), rows
    return again


@pytest.fixture(scope="module")
def reused_catalogs():
    with pytest.MonkeyPatch.context() as patch:
        copy_catalogs(patch)
        patch.setattr(database, "create", partial(_create, database.create))
        patch.setattr(earlier_views, "create", _create_earlier)
        yield


@pytest.fixture(scope="module")
def reused_builds(reused_catalogs):
    """The catalog, and the plans and months of curated/."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plans, "plan", _plan)
        patch.setattr(months, "build", _build)
        yield
