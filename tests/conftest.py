import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, Phase, settings

from tests.support.desk import ROOT, Desk, require, skip_curated
from tests.support.empty_lakes import copy_catalogs, empty_lake
from tests.support.reuse import reused_builds, reused_catalogs  # noqa: F401
from tests.support.servers import SSHD, openssh

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _own_environment():
    for name in [
        name for name in os.environ if name.startswith("MEFF_") or name == "SSH_AUTH_SOCK"
    ]:
        del os.environ[name]


@pytest.fixture(autouse=True)
def _shortcuts_that_the_test_asks_for(request, monkeypatch):
    if request.node.get_closest_marker("without_curated"):
        skip_curated(monkeypatch)
    if request.node.get_closest_marker("copied_catalog"):
        copy_catalogs(monkeypatch)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The demo's lake takes a minute to make."""
    for item in items:
        if "demo" in item.fixturenames:
            item.add_marker(pytest.mark.long)


@pytest.fixture
def desk(tmp_path_factory, tmp_path):
    (tmp_path / "inbox").mkdir()
    return Desk(tmp_path / "inbox", empty_lake(tmp_path_factory, "test"))


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The lake that the wheel's `meff demo` makes, for all workers. Tests must not change it."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    with FileLock(folder / "demo.lock"):
        if not (folder / "demo.txt").exists():
            build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
            subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
            shutil.unpack_archive(next(folder.glob("*.whl")), folder / "site", "zip")
            # -S leaves out the editable install, so nothing can come from the checkout.
            meff = [sys.executable, "-S", "-c", "import cli; cli.app()"]
            result = subprocess.run(
                [*meff, "demo", "--lake", "demo", "--recordings", "recordings"],
                cwd=folder,
                env={
                    "PYTHONPATH": f"{folder / 'site'}:{Path(pytest.__file__).parents[1]}",
                    "HOME": str(folder),
                },
                capture_output=True,
                text=True,
            )
            assert result.returncode == 0, result.stdout + result.stderr
            (folder / "demo.txt").write_text(result.stdout)
    return Desk(folder, folder / "demo")


@pytest.fixture
def needs_openssh():
    require(SSHD, "OpenSSH's server is not installed")


@pytest.fixture
def sshd(needs_openssh, desk, tmp_path):
    """OpenSSH serving the desk's inbox, with the desk configured to pull from it."""
    with openssh(tmp_path / "sshd") as server:
        server.configure(desk.lake, desk.inbox)
        yield server
