"""What a scheduler or a container gives a command: variables, PYTHONPATH, cores and memory."""

import configparser
import getpass
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from etl import config
from etl.commands.workspace import Workspace
from etl.curate import memory
from tests.pull.sftp.test_login import fingerprint
from tests.support.desk import ROOT, prices


@pytest.fixture
def setenv(monkeypatch):
    def setenv(**settings):
        for name, value in settings.items():
            monkeypatch.setenv(f"MEFF_SFTP_{name.upper()}", str(value))

    return setenv


@pytest.mark.without_curated
def test_a_nightly_job_needs_no_file(desk, sshd, setenv, monkeypatch):
    (desk.lake / "meff.toml").unlink()
    assert "MEFF_SFTP_HOST" in desk.meff("run").out
    monkeypatch.chdir(sshd.folder)
    setenv(host="127.0.0.1", port=sshd.port, username=getpass.getuser(), remote_dir=desk.inbox)
    setenv(private_key="user", known_hosts="pinned", exclude="old/*, *.xlsx", proxy="")
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    desk.put("old/MFII_PV_M3_20240112.TXT", *prices(20240112, {"A": 2}))

    assert desk.meff("trust", "--fingerprint", fingerprint(sshd.host_key)).code == 0
    assert (desk.meff("doctor").code, desk.meff("run").code) == (0, 0)
    assert desk.sql("SELECT close FROM vendor.pv") == [(1,)]
    assert ((sshd.folder / "pinned").exists(), (desk.lake / "meff.toml").exists()) == (True, False)


def test_the_environment_wins_and_doctor_says_where_each_value_came_from(desk, sshd, setenv):
    sshd.configure(desk.lake, "/no/such/folder")
    setenv(remote_dir=desk.inbox, password="hunter2", user="someone")
    result = desk.meff("doctor", "--json")
    found = {each["name"]: (each["value"], each["source"]) for each in result.json["settings"]}
    assert (result.code, found["remote_dir"]) == (0, (str(desk.inbox), "MEFF_SFTP_REMOTE_DIR"))
    assert (found["port"], found["retries"]) == ((sshd.port, "meff.toml"), (3, "default"))
    assert found["password"] == ("(hidden)", "MEFF_SFTP_PASSWORD")
    assert "Did you mean MEFF_SFTP_USERNAME?" in result.err
    shown = desk.meff("doctor").text
    assert ("MEFF_SFTP_REMOTE_DIR" in shown, "hunter2" in shown + result.text) == (True, False)


def test_every_setting_has_a_variable_and_the_file_may_hold_only_some(desk, setenv):
    (desk.lake / "meff.toml").write_text('[sftp]\nproxy = "http://127.0.0.1:1"\nprivate_key = "k"')
    assert desk.meff("status").code == 0
    given = {"host": "127.0.0.1", "port": 2, "username": "007", "known_hosts": Path("/k")}
    given |= {"remote_dir": "in", "proxy_command": "true", "timeout": 0.5, "retries": 0}
    setenv(**given, parallel=1, exclude='["a,b", "[xy]*"]')
    assert Workspace(desk.lake).server().model_dump() == given | {
        "parallel": 1,
        "exclude": ("a,b", "[xy]*"),
        "proxy": None,
        "private_key": desk.lake / "k",
    }


def test_the_demo_ignores_the_variables(tmp_path, setenv):
    (tmp_path / "meff.toml").write_text('[sftp]\nhost = "127.0.0.1"\nusername = "demo"')
    setenv(host="127.0.0.2", username="desk")
    assert Workspace(tmp_path, is_demo=True).server().address == "127.0.0.1:22"


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"MEFF_SFTP_PORT": "hunter2"}, "MEFF_SFTP_PORT: Input should be a valid integer"),
        ({"MEFF_SFTP_USERNAME": ""}, "MEFF_SFTP_USERNAME"),
        ({"MEFF_SFTP_EXCLUDE": '["a"'}, "MEFF_SFTP_EXCLUDE"),
        ({"MEFF_SFTP_PROXY": "http://u:hunter2@127.0.0.1:1"}, config.PROXY_PASSWORD),
        ({"MEFF_SFTP_PROXY": "http://127.0.0.1:1", "MEFF_SFTP_PROXY_COMMAND": "true"}, "not both"),
        *(({"MEFF_THREADS": value}, "MEFF_THREADS must") for value in ("0", "-1", "two", "1.5")),
    ],
)
def test_a_wrong_variable_exits_2_and_is_named(desk, setenv, monkeypatch, variables, cause):
    setenv(host="127.0.0.1", username="u")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    result = desk.meff("run")
    assert (result.code, cause in result.out, "hunter2" in result.text) == (2, True, False)
    assert desk.sql("SELECT exit_code FROM ops.runs")[-1] == (2,)


POOLS = """
import json, sys, threading, time
from pathlib import Path
from etl import tuning
tuning.tune()
import polars, pyarrow
from etl import threads
from etl.catalog import database
from etl.lake.paths import Lake
with database.connect(Lake(Path(sys.argv[1]))) as connection:
    (duckdb,) = connection.sql(
        "SELECT current_setting('threads'), current_setting('async_threads')"
    ).fetchall()
ours = set(threads.mapped(lambda _: time.sleep(0.01) or threading.get_ident(), range(9)))
print(json.dumps([polars.thread_pool_size(), pyarrow.cpu_count(), *duckdb, len(ours)]))
"""


def test_meff_threads_caps_polars_arrow_duckdb_and_our_pools(desk):
    environment = os.environ | {"MEFF_THREADS": "1", "POLARS_MAX_THREADS": "8"}
    sizes = subprocess.check_output([sys.executable, "-c", POOLS, desk.lake], env=environment)
    assert json.loads(sizes) == [1, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("cores", "allowed", "is_thrifty", "threads", "megabytes"),
    [
        (1, 20_000, True, 1, 560),
        (8, 20_000, True, 8, 2240),
        (8, 20_000, False, 8, 19_600),
        (64, 1750, True, 4, 1120),
        (64, 1750, False, 4, 1350),
        (8, 400, True, 1, 200),
    ],
)
def test_a_month_is_built_within_the_memory_that_duckdb_found(
    cores, allowed, is_thrifty, threads, megabytes
):
    with duckdb.connect(config={"threads": cores, "memory_limit": f"{allowed}MB"}) as connection:
        with memory.share(connection, is_thrifty) as adjust:
            adjust()
        found = connection.sql(
            "SELECT current_setting('threads'),"
            " parse_formatted_bytes(current_setting('memory_limit')) / 1e6"
        ).fetchall()[0]
    # DuckDB shows its limit rounded down to a tenth of a GiB.
    assert found == (threads, pytest.approx(megabytes, rel=0.1))


def test_the_installed_command_runs_with_the_users_own_modules_on_pythonpath(desk, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site := tmp_path / "site", "zip")
    entry_points = configparser.ConfigParser()
    entry_points.read(next(site.glob("*.dist-info/entry_points.txt")))
    module, function = entry_points["console_scripts"]["meff"].split(":")
    (dags := tmp_path / "dags").mkdir()
    for name in ("cli", "etl", "schemas", "secrets", "duckdb"):
        (dags / f"{name}.py").write_text("raise RuntimeError('the module of the user')")

    # -S leaves out the editable install. The folders of the libraries follow PYTHONPATH as usual.
    libraries = [folder for folder in sys.path if folder.endswith("-packages")]
    script = f"import sys; sys.path += {libraries}; import {module}; {module}.{function}()"
    result = subprocess.run(
        [sys.executable, "-SPc", script, "query", "SELECT 6 * 7", "--lake", desk.lake],
        env={"PYTHONPATH": f"{dags}:{site}"},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stdout.split()[-1:]) == (0, ["42"]), result.stderr
