"""Commands, stops, snapshots and accidents, in any order, against a model of what stands.

Any writing command may be stopped at any step. If it is then repeated, it ends as if it had not
been stopped. If another follows, it has had all of its effect or none.
"""

import shutil
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, datetime
from operator import methodcaller
from typing import NamedTuple

import duckdb
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from tests.support import damage
from tests.support.desk import Desk, prices
from tests.support.faults import record, tables
from tests.undo.model import Model, Version

pytestmark = pytest.mark.usefixtures("reused_builds")

DAYS = (20240131, 20240201)
HISTORY = ("Fecha;Valor;PRECIO CIERRE", *(f"{day};A;100" for day in DAYS))
CLOSES = "SELECT strftime(session_date, '%Y%m%d')::INT, close FROM {} ORDER BY 1"
VIEWS = ("vendor.pv", "daily_prices")
LISTING = """
    SELECT strftime(file_date, '%Y%m%d')::INT, raw_path NOT LIKE '%many-days%', status = 'removed'
    FROM ops.files ORDER BY 1, 2, version
"""


class Command(NamedTuple):
    words: tuple
    effect: Callable
    """What it does to a model."""


def name(day):
    return f"MFII_PV_M3_{day}.TXT"


def places(lake):
    """Files and folders outside raw/, but for the many tables that these files do not fill."""
    found = [*lake.glob("*"), *lake.glob("ops/**/*")]
    for table in ("data/pv", "curated/daily_prices", "curated/corrections"):
        found += [lake / table, *(lake / table).rglob("*")]
    return sorted(path.relative_to(lake) for path in found if path.name != "raw")


def machine(desk, tmp_path):
    shutil.copytree(desk.lake, empty := tmp_path / "empty")
    backup = tmp_path / "backup"
    history = desk.put(name(20240229), *HISTORY)

    class Lake(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            for folder in (desk.lake, backup):
                damage.lose(folder)
            shutil.copytree(empty, desk.lake)
            # What the lake may be. Only a stop that another command follows makes it more than one.
            self.models = {Model()}
            self.files, self.instants = defaultdict(list), []

        def standing(self):
            return next(iter(self.models)).standing()

        def delivery(self, day):
            close = len(self.files[day]) + 1
            path = desk.put(f"{close}/{name(day)}", *prices(day, {"A": close}))
            self.files[day].append((path, Version(day, close)))
            return Command(("load", path, "--no-checks"), methodcaller("load", Version(day, close)))

        def draw(self, data, day, but=()):
            """Any command that has something to do, whichever of the models is the true one."""
            dates = ("--from", day, "--to", day)
            path, version = data.draw(st.sampled_from(self.files[day]))
            latest, its_version = self.files[day][-1]
            commands = [
                Command(("remove", name(day)), methodcaller("remove_name", day)),
                Command(("restore", name(day)), methodcaller("restore_name", day)),
                Command(("remove", *dates), methodcaller("remove_day", day)),
                Command(("restore", *dates), methodcaller("restore_day", day)),
                Command(("load", path, "--no-checks", "--force"), methodcaller("force", version)),
                Command(("load", latest, "--no-checks"), methodcaller("load", its_version)),
                Command(
                    ("backfill", history, *dates, "--no-checks"),
                    methodcaller("load", Version(day, 100, is_own=False)),
                ),
                Command(("rebuild",), lambda model: model),
            ]
            usable = [it for it in commands if all(map(it.effect, self.models)) and it.words != but]
            return data.draw(st.sampled_from([*usable, None])) or self.delivery(day)

        def run(self, command):
            assert (result := desk.meff(*command.words)).code == 0, (command.words, result.text)
            found = desk.sql(CLOSES.format(VIEWS[0])), desk.sql(LISTING)
            possible = set(map(command.effect, self.models))
            self.models = {each for each in possible if (each.standing(), each.listing()) == found}
            assert self.models, (command.words, found, possible)
            self.instants.append((datetime.now(UTC), self.standing(), tables(desk)))

        def stop(self, command, data):
            """Returns the tables as they would be if it had not been stopped."""
            recording = record(desk, *command.words)
            assert recording.result.code == 0, (command.words, recording.result.text)
            ending, state = tables(desk), recording.drawn(data)
            state.restore()
            return ending

        @initialize()
        def start(self):
            for day in DAYS:
                self.run(self.delivery(day))
            self.back_up()
            self.run(self.delivery(DAYS[0]))

        @rule(data=st.data(), day=st.sampled_from(DAYS), stops=st.integers(0, 2))
        def run_or_stop_and_repeat(self, data, day, stops):
            command = self.draw(data, day)
            endings = [self.stop(command, data) for _ in range(stops)]
            self.run(command)
            assert all(each == tables(desk) for each in endings)

        @rule(data=st.data(), day=st.sampled_from(DAYS))
        def stop_and_run_another(self, data, day):
            self.stop(command := self.draw(data, day), data)
            self.models |= set(map(command.effect, self.models))
            self.run(self.draw(data, day, but=command.words))

        @rule(data=st.data())
        def lose_the_ledger_and_stop_the_rebuild(self, data):
            (desk.lake / "ledger.sqlite").unlink()
            ending = self.stop(rebuild := Command(("rebuild",), lambda model: model), data)
            self.run(rebuild)
            assert tables(desk) == ending

        @rule(data=st.data())
        def snapshot(self, data):
            instant, standing, files = self.instants[
                data.draw(st.integers(1, len(self.instants))) - 1
            ]
            damage.lose((then := Desk(desk.inbox, tmp_path / "then")).lake)
            assert desk.meff("snapshot", then.lake, "--as-of", instant.isoformat()).code == 0
            assert (then.sql(CLOSES.format(VIEWS[1])), then.meff("verify").code) == (standing, 0)
            assert tables(then) == files

        def back_up(self):
            damage.lose(backup)
            shutil.copytree(desk.lake, backup)

        def accident(self, harm, data, among):
            place = data.draw(st.sampled_from(places(among)))
            harm(desk.lake / place, place)
            for view in VIEWS:
                try:
                    assert desk.sql(CLOSES.format(view)) == self.standing(), place
                except duckdb.Error as error:
                    assert "manifest" in str(error) or str(desk.lake) in str(error), place
            result = desk.meff("load", empty / "meta")
            if result.code:
                assert "`meff rebuild`" in result.text, (place, result.text)
                if "delete it" in result.text:
                    (desk.lake / place).unlink()
                assert desk.meff("rebuild").code == 0

        @rule(data=st.data(), harm=st.sampled_from([damage.lose, damage.empty, damage.duplicate]))
        def suffer(self, data, harm):
            self.accident(lambda path, place: harm(path), data, desk.lake)

        @rule(data=st.data(), is_backed_up_after=st.booleans())
        def restore_from_the_backup(self, data, is_backed_up_after):
            def harm(path, place):
                damage.lose(path)
                damage.copy(backup / place, path)

            self.accident(harm, data, backup)
            if is_backed_up_after:
                self.back_up()

        @invariant()
        def the_views_give_what_stands(self):
            for view in VIEWS:
                assert desk.sql(CLOSES.format(view)) == self.standing()

    return Lake


@pytest.mark.long
def test_the_lake_agrees_with_the_model_after_every_step(desk, tmp_path):
    options = settings(max_examples=4, stateful_step_count=14)
    run_state_machine_as_test(machine(desk, tmp_path), settings=options)
