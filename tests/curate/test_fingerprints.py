import os
import subprocess
import sys

import pytest

from etl.curate import plans, stages
from etl.lake.paths import Lake
from etl.upgrade.steps import ledger_copy
from tests.support.desk import ROOT
from tests.support.lakes import column, deliver

TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id"
FINGERPRINTS = """
import pathlib, sys
from etl.curate import plans, stages
from etl.lake.paths import Lake
from etl.upgrade.steps import ledger_copy
with ledger_copy(lake := Lake(pathlib.Path(sys.argv[1]))) as ledger:
    print(sorted(plans.plan(stages.TABLES, lake, ledger).digests.items()))
"""


@pytest.mark.long
def test_a_months_fingerprint_does_not_depend_on_the_time_zone(desk):
    """A late correction puts an instant among the month's inputs."""
    deliver(
        desk, f"MFII_TGENTRADES_M3_20240115.TXT\n{TRADES};trade_date\nA;2;110000;1;1;X;1;20240112"
    )
    command = [sys.executable, "-c", FINGERPRINTS, desk.lake]
    in_utc, in_madrid = (
        subprocess.check_output(command, cwd=ROOT, env=os.environ | {"TZ": zone}, text=True)
        for zone in ("UTC", "Europe/Madrid")
    )
    assert "2024, 1, 1" in in_utc
    assert in_utc == in_madrid


@pytest.mark.long
def test_a_plan_traces_only_late_corrections_and_those_that_they_reach(desk):
    deliver(
        desk,
        f"""\
MFII_TGENTRADES_M3_20240131.TXT
{TRADES}
A;1;100000;1;1;M;
A;2;100000;1;2;M;
A;3;110000;1;1;X;1
A;4;110000;1;2;X;2""",
    )
    assert column(desk, "SELECT trade_id FROM trades") == []
    # February cancels one of January's two countertrades.
    deliver(desk, f"MFII_TGENTRADES_M3_20240201.TXT\n{TRADES}\nA;5;100000;1;1;Y;3")
    assert column(desk, "SELECT trade_id FROM trades") == ["1"]

    with ledger_copy(lake := Lake(desk.lake)) as ledger:
        planned = plans.plan(stages.TABLES, lake, ledger).inputs["corrections"]
    assert sorted(planned["trade_id"]) == ["3", "5"]
