"""The tasks in docs/lake.md, run as they are printed, on the demo's lake."""

import json
import os
import re
import subprocess

import duckdb
import pytest

from tests.support.desk import ROOT, require

TOOLS = ROOT / ".venv" / "analyst" / "bin"


def blocks(heading, demo):
    page = (ROOT / "docs" / "lake.md").read_text("utf-8").replace("/srv/meff", str(demo.lake))
    section = page.partition(f"### {heading}\n")[2].partition("\n##")[0]
    return re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)


def run(tool, *arguments, cwd):
    require((TOOLS / tool).exists(), f"{tool} is not in {TOOLS}. `make test-long` installs it.")
    done = subprocess.run(
        [TOOLS / tool, *arguments],
        cwd=cwd,
        env=os.environ | {"DO_NOT_TRACK": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def delivered_closes(demo, contract):
    query = f"SELECT close FROM vendor.pv WHERE contract_code = '{contract}' ORDER BY session_date"
    return [close for (close,) in demo.sql(query)]


def test_the_lake_joins_to_an_analysts_own_positions(demo, tmp_path):
    positions, gains, bars = blocks("Join the lake to your own positions", demo)
    expected = []
    for contract, lots in (("FIBXG4", 3), ("FIBXH4", -2)):
        *_, before, close = delivered_closes(demo, contract)
        expected.append((contract, lots, lots * 10 * (close - before)))
    volumes = demo.sql("""
        SELECT contract_code, trade_date::TIMESTAMP, sum(quantity) FROM trades
        WHERE contract_code IN ('FIBXG4', 'FIBXH4') AND trade_date = '2024-01-22' AND sets_price
        GROUP BY ALL ORDER BY ALL
    """)
    assert len(volumes) == 2
    with duckdb.connect(tmp_path / "own.duckdb") as own:
        own.execute(positions)
        assert own.execute(gains).fetchall() == expected
        assert own.execute(bars).fetchall() == volumes


def test_dbt_builds_a_model_from_continuous_future(demo, tmp_path):
    profile, model = blocks("Use it from dbt", demo)
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "ibex_returns.sql").write_text(model)
    (tmp_path / "profiles.yml").write_text(profile)
    (tmp_path / "dbt_project.yml").write_text("name: desk\nprofile: desk\n")
    run("dbt", "run", "--profiles-dir", ".", cwd=tmp_path)
    with duckdb.connect(tmp_path / "desk.duckdb", read_only=True) as built:
        found = built.sql("FROM ibex_returns ORDER BY session_date").fetchall()
    before, close = delivered_closes(demo, "FIBXG4")[-2:]
    assert [contract for _, contract, _ in found] == ["FIBXF4"] * 3 + ["FIBXG4"]
    assert found[-1][2] == pytest.approx(float(close / before - 1))


def test_pandas_reads_a_tables_folder(demo, tmp_path):
    (recipe,) = blocks("Read it with pandas", demo)
    printed = run("python", "-c", f"{recipe}print(closes.sort_index().tolist())", cwd=tmp_path)
    assert json.loads(printed) == list(map(float, delivered_closes(demo, "FIBXG4")))
