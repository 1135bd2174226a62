"""The tasks in docs/lake.md, run as they are printed, on the demo's lake."""

import json
import subprocess

import duckdb
import pytest

from tests.support import dbt_project
from tests.support.analyst import recipe, tool


def delivered_closes(demo, contract):
    query = f"SELECT close FROM vendor.pv WHERE contract_code = '{contract}' ORDER BY session_date"
    return [close for (close,) in demo.sql(query)]


def test_the_lake_joins_to_an_analysts_own_positions(demo, tmp_path):
    positions, gains, bars = recipe("Join the lake to your own positions", demo)
    expected = []
    for contract, lots in (("FIBXG4", 3), ("FIBXH4", -2)):
        *_, before, close = delivered_closes(demo, contract)
        expected.append((contract, "EUR", lots * 10 * (close - before)))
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


def test_dbt_builds_a_model_from_continuous_future(demo):
    profile, model = recipe("Use it from dbt", demo)
    with dbt_project.project(tool("python"), profile) as project:
        (project.folder / "models/ibex_returns.sql").write_text(model)
        code, printed = project.run()
        assert code == 0, printed
        with duckdb.connect(project.folder / "desk.duckdb", read_only=True) as built:
            found = built.sql("FROM ibex_returns ORDER BY session_date").fetchall()
    before, close = delivered_closes(demo, "FIBXG4")[-2:]
    assert [contract for _, contract, _ in found] == ["FIBXF4"] * 3 + ["FIBXG4"]
    assert found[-1][2] == pytest.approx(float(close / before - 1))


def test_pandas_reads_a_tables_folder(demo):
    (code,) = recipe("Read it with pandas", demo)
    command = [tool("python"), "-Pc", f"{code}print(closes.sort_index().tolist())"]
    printed = subprocess.check_output(command)
    assert json.loads(printed) == list(map(float, delivered_closes(demo, "FIBXG4")))
