import os
import subprocess
import sys

import pytest

from tests.support.desk import ROOT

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
    """A correction puts an instant among the month's inputs."""
    desk.put(
        "MFII_TGENTRADES_M3_20240115.TXT",
        "session_date;contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id",
        "20240115;A;1;100000;1;1;M;",
        "20240115;A;2;110000;1;1;X;1",
    )
    desk.load()
    command = [sys.executable, "-c", FINGERPRINTS, desk.lake]
    in_utc, in_madrid = (
        subprocess.check_output(command, cwd=ROOT, env=os.environ | {"TZ": zone}, text=True)
        for zone in ("UTC", "Europe/Madrid")
    )
    assert "2024, 1, 1" in in_utc
    assert in_utc == in_madrid
