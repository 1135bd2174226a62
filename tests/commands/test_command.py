"""The command as a whole: configuration, terminals, the demo and installation."""

import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest
from typer.testing import CliRunner

from cli import app
from etl.errors import Exit
from schemas.registry import TABLES
from tests.support.desk import MEFF, Desk, prices


def test_help_imports_no_heavy_library():
    imported = subprocess.run(
        [sys.executable, "-X", "importtime", MEFF, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "backfill" in imported.stdout
    assert not any(name in imported.stderr for name in ("polars", "pandera", "duckdb", "paramiko"))


def test_help_lists_every_command_under_a_task_with_its_whole_description():
    shown = " ".join(CliRunner().invoke(app, ["-h"]).stdout.partition("\nSet up:\n")[2].split())
    for command in (each.callback for each in app.registered_commands):
        assert f"{command.__name__} {' '.join(command.__doc__.split())}" in shown
    assert "--format" in CliRunner().invoke(app, ["query", "-h"]).stdout


def test_completion_installs_in_bash_and_completes_commands_and_options(tmp_path):
    script = """
        meff --install-completion >&2 && source ~/.bashrc
        completer=$(complete -p meff | sed 's/.*-F //; s/ .*//')
        COMP_WORDS=(meff back) COMP_CWORD=1; $completer meff; echo "${COMPREPLY[@]}"
        COMP_WORDS=(meff query --form) COMP_CWORD=2; $completer meff; echo "${COMPREPLY[@]}"
    """
    path = f"{MEFF.parent}:{os.environ['PATH']}"
    environment = os.environ | {"HOME": str(tmp_path), "PATH": path}
    done = subprocess.run(["bash", "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["backfill", "--format"], done.stderr


def test_of_several_exit_codes_the_gravest_wins():
    order = [1, 2, 6, 5, 3, 4, 7, 0]
    assert [Exit.worst(map(Exit, reversed(order[n:]))) for n in range(8)] == order


def test_init_writes_a_configuration_once_and_run_asks_for_it_to_be_filled_in(tmp_path):
    desk = Desk(tmp_path, tmp_path / "lake")
    assert ("meff init" in desk.meff("run").err, desk.lake.exists()) == (True, False)
    assert [desk.meff("init").code for _ in range(2)] == [0, 2]
    assert "names no server yet" in desk.meff("run").err
    assert "no lake" in desk.meff("query", "SELECT 1").err


def test_every_commented_setting_in_the_template_is_valid(desk):
    desk.meff("init")
    file = desk.lake / "meff.toml"
    lines = [
        line.removeprefix("# ") if " = " in line or line.startswith("# [") else line
        for line in file.read_text().splitlines()
    ]
    for alternative in ("proxy =", "proxy_command ="):
        file.write_text("\n".join(line for line in lines if not line.startswith(alternative)))
        assert desk.meff("status").code == 4


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[sftp", "TOML"),
        ('[sftp]\nhost = "127.0.0.1"', "sftp.username"),
        ('[sftp]\nhost = "127.0.0.1"\nusername = "u"\nport = 70000', "sftp.port"),
        (
            '[sftp]\nhost = "127.0.0.1"\nusername = "u"\nremote_folder = "/"',
            "remote_folder is not a setting",
        ),
        *(
            (f'[sftp]\nhost = "127.0.0.1"\nusername = "u"\n{setting}', cause)
            for setting, cause in {
                'proxy = "127.0.0.1:3128"': "http://host:port",
                'proxy = "https://127.0.0.1:3128"': "http://host:port",
                'proxy = "http://127.0.0.1:99999"': "http://host:port",
                'proxy = "http://u:hunter2@127.0.0.1:3128"': "MEFF_PROXY_PASSWORD",
                'proxy = "u:hunter2/#@127.0.0.1:3128"': "MEFF_PROXY_PASSWORD",
                'proxy_password = "hunter2"': "MEFF_PROXY_PASSWORD",
                'proxy = "http://127.0.0.1:3128"\nproxy_command = "true"': "not both",
                'proxy_command = "true %x"': "%%",
                'exclude = "*.xlsx"': "as a list",
                'exclude = ["../archive/*"]': "below remote_dir",
            }.items()
        ),
        ('[subscription]\nsegments = ["M3"]\nproducts = [9999]', "products are"),
    ],
)
def test_a_wrong_configuration_exits_2_and_names_the_setting(desk, content, cause):
    result = desk.meff("run", "--config", desk.put("other.toml", content))
    assert (result.code, cause in result.err) == (2, True), result.err
    assert "hunter2" not in result.text


def test_a_terminal_gets_a_progress_bar_and_no_log_lines(desk):
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    ours, theirs = pty.openpty()
    environment = os.environ | {"MEFF_LAKE": str(desk.lake), "TERM": "xterm"}
    with subprocess.Popen(
        [MEFF, "load", desk.inbox], stdout=theirs, stderr=theirs, env=environment
    ):
        os.close(theirs)
        screen = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                screen += chunk
    os.close(ours)
    assert (
        b"Loading" in screen,
        b"100%" in screen,
        b"INFO" in screen,
        b"Loaded 1 row" in screen,
    ) == (True, True, False, True)


def test_the_demo_loads_every_layout_without_a_reject_or_a_warning(demo):
    filled = {
        name for (name,) in demo.sql("SELECT table_name FROM ops.files WHERE rows_loaded > 0")
    }
    assert filled == {*TABLES, "recording"} - {"hp_fie", "hp_aco"}
    assert demo.sql(
        "SELECT (SELECT count(*) FROM ops.rejects), (SELECT count(*) FROM ops.warnings)"
    ) == [(0, 0)]
    assert "Try next" in (demo.inbox / "demo.txt").read_text()


@pytest.mark.without_curated
def test_the_demo_keeps_out_of_a_real_lake(desk):
    desk.load(desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1})))
    before = desk.snapshot()
    assert (desk.meff("demo").code, desk.snapshot()) == (2, before)


def test_real_files_are_not_pulled_into_the_demos_lake(desk, sshd):
    (desk.lake / "SYNTHETIC.txt").touch()
    result = desk.meff("run")
    assert (result.code, "made-up data" in result.err) == (2, True)
    assert "made-up data" in desk.meff("load", desk.inbox).err


def test_the_wheel_holds_all_that_the_demo_needs(demo):
    installed = {
        path.name for path in (demo.inbox / "site").iterdir() if "dist-info" not in path.name
    }
    assert installed - {"__pycache__"} == {"cli.py", "etl", "schemas", "meff_etl_launcher.py"}
    assert "FIBXG4" in (demo.inbox / "demo.txt").read_text()
