"""Whatever the order of deliveries and crashes, curated/ is that of a fresh lake."""

import shutil

import polars as pl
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

from tests.support.desk import module_desk
from tests.support.faults import record

pytestmark = pytest.mark.usefixtures("reused_builds")

ALL_DAYS = (20240130, 20240131, 20240201, 20240229, 20240301)
DAYS = st.sampled_from(ALL_DAYS)
TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id;trade_date"


def lines_of(stem, day, draw):
    """A is listed throughout, and B expires on the first of February."""
    number, some = draw(st.integers(1, 3)), draw(st.sampled_from(["AB", "A", "B", ""]))
    if stem == "TCONTRTYP":
        return "subgroup_code;type_code;multiplier;product_type", f"21;0100;{number};F"
    if stem == "TCONTRACTS":
        listed = (
            f"{code};21;0100;{20241220 if code == 'A' else 20240201};{number}" for code in some
        )
        return "contract_code;subgroup_code;type_code;maturity_date;version", *listed
    if stem == "TCONTRDEL":
        return "contract_code;isin", *(f"{code};" for code in some)
    if stem == "PV":
        return "contract_code;close;previous_close", *(f"{code};{number};2" for code in some)
    earlier = draw(st.sampled_from([each for each in ALL_DAYS if each <= day][-3:]))
    kind = draw(st.sampled_from("XXWYH"))
    named = "" if kind == "H" else f"T{earlier}"
    return TRADES, f"A;T{day};100000;5;1;M;;{day}", f"A;C{day};110000;5;1;{kind};{named};{earlier}"


def stored(desk):
    return {
        path.relative_to(desk.lake): sorted(pl.read_parquet(path).rows(), key=repr)
        for path in desk.lake.glob("curated/*/*/*/*")
    }


@pytest.mark.long
def test_curated_equals_that_of_a_fresh_lake_after_every_step(desk, tmp_path, tmp_path_factory):
    shutil.copytree(desk.lake, tmp_path / "empty")
    every_file = desk.inbox, "--force"  # Some re-issues have no rows.
    stems = ("TCONTRTYP", "TCONTRACTS", "TCONTRDEL", "PV", "TGENTRADES")

    class Lake(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            for folder in (desk.lake, desk.inbox):
                shutil.rmtree(folder)
            shutil.copytree(tmp_path / "empty", desk.lake)
            self.delivered = set()

        def put(self, stem, day, data):
            header, *lines = lines_of(stem, day, data.draw)
            dated = (f"{day};{line}" for line in lines)
            desk.put(f"MFII_{stem}_M3_{day}.TXT", f"session_date;{header}", *dated)
            self.delivered.add((stem, day))

        @initialize(data=st.data())
        def start(self, data):
            self.put("TCONTRTYP", ALL_DAYS[0], data)
            self.put("TCONTRACTS", ALL_DAYS[1], data)
            for day in ALL_DAYS[1:]:
                self.put("TGENTRADES", day, data)
            desk.load(*every_file)

        @rule(stem=st.sampled_from(stems), day=DAYS, data=st.data())
        def deliver_or_backdate(self, stem, day, data):
            self.put(stem, day, data)
            desk.load(*every_file)

        @precondition(lambda self: self.delivered)
        @rule(data=st.data())
        def reissue(self, data):
            self.put(*data.draw(st.sampled_from(sorted(self.delivered))), data)
            desk.load(*every_file)

        @rule(stem=st.sampled_from(stems), day=DAYS, data=st.data())
        def crash_and_reissue(self, stem, day, data):
            self.put(stem, day, data)
            recording = record(desk, "load", *every_file, "--no-checks")
            recording.drawn(data).restore()
            self.put(stem, day, data)
            desk.load(*every_file)

        @invariant()
        def curated_is_that_of_a_fresh_lake(self):
            fresh = module_desk(tmp_path_factory, "fresh")
            fresh.load(desk.inbox)
            assert stored(desk) == stored(fresh)

    options = settings(max_examples=3, stateful_step_count=8)
    run_state_machine_as_test(Lake, settings=options)
