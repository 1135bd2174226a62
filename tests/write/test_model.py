"""The nightly job against a model small enough to be plainly right."""

import shutil
from collections import defaultdict

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support.desk import prices
from tests.support.faults import record

pytestmark = pytest.mark.usefixtures("reused_builds")

DAYS = st.sampled_from([20240130, 20240131, 20240201])
CLOSES = st.dictionaries(st.sampled_from("ABC"), st.integers(1, 3), max_size=3)
CORRUPT = None
"""Like a file with no rows, it leaves the day as it was."""


@pytest.mark.long
def test_the_lake_agrees_with_the_model_after_every_step(desk, sshd, tmp_path):
    shutil.copytree(desk.lake, tmp_path / "empty")

    class Nightly(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            for folder in (desk.lake, desk.inbox):
                shutil.rmtree(folder)
            shutil.copytree(tmp_path / "empty", desk.lake)
            self.served = {}
            # What each day may hold. Only a crash makes it more than one thing.
            self.allowed = defaultdict(lambda: [{}])

        @initialize(day=DAYS, closes=CLOSES)
        def start(self, day, closes):
            self.deliver(day, closes)

        @rule(day=DAYS, closes=CLOSES)
        def deliver(self, day, closes):
            desk.put(f"MFII_PV_M3_{day}.TXT", *prices(day, closes))
            self.served[day] = closes

        @rule(data=st.data(), closes=CLOSES)
        def reissue(self, data, closes):
            self.deliver(data.draw(st.sampled_from(sorted(self.served))), closes)

        @rule(day=DAYS, junk=st.sampled_from([b"<html>", b"Fecha;Valor\r\n19990101;A"]))
        def corrupt(self, day, junk):
            desk.put(f"MFII_PV_M3_{day}.TXT", junk)
            self.served[day] = CORRUPT

        @rule()
        def run(self):
            result = desk.meff("run")
            assert result.code == (3 if "refused" in result.out else 0), result.text
            self.allowed |= {day: [closes] for day, closes in self.served.items() if closes}
            assert desk.meff("run", "--json").json["files_downloaded"] == 0

        @rule(data=st.data())
        def crash(self, data):
            record(desk, "run").drawn(data).restore()
            for day, closes in self.served.items():
                self.allowed[day] += [closes] * bool(closes)

        @precondition(lambda self: (desk.lake / "raw").exists())
        @rule(loss=st.sampled_from(["data", "ledger.sqlite", "ops"]))
        def rebuild(self, loss):
            shutil.rmtree(desk.lake / loss, ignore_errors=True)
            (desk.lake / loss).unlink(missing_ok=True)
            assert desk.meff("rebuild").code in (0, 3)
            assert desk.meff("verify").code == 0

        @invariant()
        def every_day_is_as_the_model_says(self):
            held = defaultdict(dict)
            for day, contract, close in desk.sql(
                "SELECT strftime(file_date, '%Y%m%d')::INT, contract_code, close FROM vendor.pv"
            ):
                assert contract not in held[day]
                held[day][contract] = close
            for day in {*held, *self.allowed}:
                assert held[day] in self.allowed[day]

    options = settings(max_examples=5, stateful_step_count=16)
    run_state_machine_as_test(Nightly, settings=options)
