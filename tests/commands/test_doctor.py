"""`meff doctor`."""

import pytest
from filelock import FileLock

from etl.pull import inventory
from tests.pull.sftp.test_login import fingerprint
from tests.support.desk import FIXTURES, Desk, require
from tests.support.proxies import PASSWORD, tinyproxy
from tests.support.servers import PROFTPD, free_port, keygen, proftpd


def statuses(result):
    return {step["name"]: step["status"] for step in result.json["steps"]}


@pytest.mark.without_curated
def test_doctor_logs_in_once_opens_no_file_and_makes_no_lake(desk, sshd, tmp_path):
    for name in (
        "MFII_PV_M3_20240115.TXT",
        "old/MFII_PV_M3_20240112.TXT.gz",
        "MFII_TCONTRSTAT_M3_20240115.TXT",
        "MFII_TICKS_M3_20240115.TXT",
        "2023.zip",
        "notice.pdf",
        "read\x1bme.txt",
    ):
        desk.put(name, "x")
    elsewhere = Desk(desk.inbox, tmp_path / "new" / "lake")
    result = elsewhere.meff("doctor", "--json", "--config", desk.lake / "meff.toml")

    assert (result.code, result.json["exit_code"], result.json["errors"]) == (0, 0, [])
    assert statuses(result) == {
        "configuration": "ok",
        "proxy": "skipped",
        "connection": "ok",
        "host key": "ok",
        "login": "ok",
        "listing": "ok",
        "lake": "ok",
    }
    assert (sshd.log().count("Accepted publickey"), 'open "' in sshd.requests()) == (1, False)
    assert not (tmp_path / "new").exists()
    server = result.json["server"]
    assert [(each["table"], each["files"]) for each in server.pop("tables")] == [
        ("pv", 2),
        ("tcontrstat", 1),
        ("ticks", 1),
    ]
    assert server == {
        "days": ["2024-01-12", "2024-01-15"],
        "segments": ["M3"],
        "archives": 1,
        "documents": 1,
        "unknown_names": ["read\x1bme.txt"],
        "subscription": {"segments": ["M3"], "products": [2140], "frequency": "daily"},
        "incomplete_products": [
            {"product": 4140, "segment": "M3", "tables": ["tgentrades", "ttradetyp"]}
        ],
    }

    before = desk.snapshot()
    shown = desk.meff("doctor").out
    assert (desk.snapshot(), "read\\x1bme.txt" in shown) == (before, True)
    with (desk.lake / "meff.toml").open("a") as file:
        file.write(shown[shown.rindex("[subscription]") :])
    assert {"pv", "tcontrstat"} == {
        each["table"] for each in desk.meff("run", "--json").json["missing"]
    }


@pytest.mark.parametrize(
    ("step", "code", "advice"),
    [
        ("configuration", 2, "sftp.private_key"),
        ("connection", 5, "sftp.port"),
        ("host key", 6, "meff trust"),
        ("login", 6, "credentials"),
        ("listing", 2, "sftp.remote_dir"),
    ],
)
def test_the_failing_step_is_named_with_runs_exit_code(desk, sshd, tmp_path, step, code, advice):
    mistake = {
        "configuration": {"key": tmp_path / "absent"},
        "connection": {"port": free_port()},
        "host key": {"trusted": False},
        "login": {"key": keygen(tmp_path / "stranger")},
        "listing": {"served": tmp_path / "absent"},
    }[step]
    sshd.configure(desk.lake, **{"served": desk.inbox, "more": "retries = 0", **mistake})
    result = desk.meff("doctor", "--json")

    names, states = zip(*statuses(result).items(), strict=True)
    assert states[names.index(step) :] == ("failed", *["skipped"] * (5 - names.index(step)), "ok")
    assert (result.code, desk.meff("run").code) == (code, code)
    assert advice in result.json["errors"][0]


def test_a_lake_that_would_stop_a_run_fails_with_the_same_exit_code(desk, sshd):
    def outcomes():
        before, result = desk.snapshot(), desk.meff("doctor", "--json")
        assert (statuses(result)["lake"], desk.snapshot()) == ("failed", before)
        return result.code, desk.meff("run").code

    sshd.configure(desk.lake, desk.inbox, trusted=False)
    with FileLock(desk.lake / "lake.lock"):
        assert outcomes() == (5, 5)
    (desk.lake / "ledger.sqlite").write_text("not a database" * 100)
    assert outcomes() == (1, 1)
    (desk.lake / "lake.json").write_text('{"format": 99}')
    assert outcomes() == (1, 1)


def test_with_no_configuration_doctor_says_how_to_write_one(tmp_path):
    result = Desk(tmp_path, tmp_path / "lake").meff("doctor")
    assert (result.code, "meff init" in result.out, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    ("names", "fit"),
    [
        ("THOLIDAYS_M7_20240115 MD_M7_20240115", (["M7"], [1040], "daily")),
        ("MFII_PVBBO_M3_20240131 MFII_PVBBO_MD_20240229", (["M3", "MD"], [2240], "monthly")),
        ("MFII_PVBBO_M3_20240131 MFII_PVBBO_M3_20240201", (["M3"], [2240], "daily")),
        ("MD_M3_20240115 MEMBERS_M3_20240115", (["M3"], [1140], "daily")),
        ("MFII_M3_ALTAS_20240115 OTHER", None),
    ],
)
def test_the_subscription_that_fits(names, fit):
    found = inventory.from_names(f"{name}.TXT" for name in names.split()).subscription
    assert found == (fit and inventory.Suggestion(*fit))


@pytest.mark.long
def test_the_real_rows_come_from_proftpd_through_a_proxy_after_doctor_has_passed(
    desk, tmp_path, monkeypatch
):
    require(PROFTPD, "ProFTPD with mod_sftp is not installed")
    for path in (FIXTURES / "real").iterdir():
        desk.put(path.name, path.read_bytes())
    monkeypatch.setenv("MEFF_PROXY_PASSWORD", PASSWORD)
    log = tmp_path / "proxy.log"
    with proftpd(tmp_path / "ftp") as server, tinyproxy(tmp_path, f'LogFile "{log}"') as url:
        server.configure(desk.lake, desk.inbox, trusted=False, more=f'proxy = "{url}"')
        assert desk.meff("trust", "--fingerprint", fingerprint(server.host_key)).code == 0
        doctor = desk.meff("doctor", "--json")
        assert set(statuses(doctor).values()) == {"ok"}, doctor.text
        assert (doctor.json["server"]["days"], "RETR" in server.requests()) == (
            ["2017-01-20"],
            False,
        )
        before = log.read_text().count("CONNECT 127.0.0.1")
        assert desk.meff("run").code == 0
        assert log.read_text().count("CONNECT 127.0.0.1") > before
    assert desk.sql("SELECT count(*), sum(quantity) FROM trades") == [(5, 103)]
