"""Loads, removals, snapshots and accidents, in any order, against a model of what stands."""

import shutil
from collections import defaultdict
from datetime import UTC, datetime
from itertools import count

import duckdb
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

from tests.support.desk import Desk, prices

DAYS = st.sampled_from([20240130, 20240131, 20240201])
CLOSES = "SELECT strftime(session_date, '%Y%m%d')::INT, close FROM {} ORDER BY 1"
VIEWS = ("vendor.pv", "daily_prices")
NUMBERS = count(1)


def name(day):
    return f"MFII_PV_M3_{day}.TXT"


def tables(lake):
    files = lake.glob("*/*/*/*/data.parquet")
    return {file.relative_to(lake): file.read_bytes() for file in files}


def places(lake):
    """Files and folders outside raw/, but for the many tables that these files do not fill."""
    found = [*lake.glob("*"), *lake.glob("ops/**/*")]
    for table in ("data/pv", "curated/daily_prices", "curated/corrections"):
        found += [lake / table, *(lake / table).rglob("*")]
    return sorted(path.relative_to(lake) for path in found if path.name != "raw")


def delete(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def copy(source, target):
    target.parent.mkdir(parents=True, exist_ok=True)
    (shutil.copytree if source.is_dir() else shutil.copy)(source, target)


def machine(desk, tmp_path):
    shutil.copytree(desk.lake, empty := tmp_path / "empty")
    backup = tmp_path / "backup"

    class Lake(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            for folder in (desk.lake, backup, *desk.inbox.iterdir()):
                delete(folder)
            shutil.copytree(empty, desk.lake)
            self.versions = defaultdict(list)  # The closes that have not been removed, by day.
            self.files, self.commands, self.instants = {}, [], []

        def standing(self):
            return sorted((day, closes[-1]) for day, closes in self.versions.items() if closes)

        def command(self, *words):
            assert (result := desk.meff(*words)).code == 0, result.text
            self.commands.append(words)
            self.instants.append((datetime.now(UTC), len(self.commands), self.standing()))

        @initialize()
        def start(self):
            self.deliver(20240130)
            self.back_up()
            self.deliver(20240130)

        @rule(day=DAYS)
        def deliver(self, day):
            close = next(NUMBERS)
            self.files[day] = close, desk.put(f"{close}/{name(day)}", *prices(day, {"A": close}))
            self.versions[day].append(close)
            self.command("load", self.files[day][1], "--no-checks")

        @precondition(lambda self: self.standing())
        @rule(data=st.data(), is_named=st.booleans())
        def remove(self, data, is_named):
            day, _ = data.draw(st.sampled_from(self.standing()))
            del self.versions[day][-1 if is_named else 0 :]
            self.command("remove", *([name(day)] if is_named else ["--from", day, "--to", day]))

        @rule(data=st.data(), force=st.booleans())
        def offer_again(self, data, force):
            day = data.draw(st.sampled_from(sorted(self.files)))
            close, path = self.files[day]
            if force and self.versions[day][-1:] != [close]:
                self.versions[day].append(close)
            self.command("load", path, "--no-checks", *["--force"] * force)

        @rule(data=st.data())
        def snapshot(self, data):
            instant, commands, standing = data.draw(st.sampled_from(self.instants))
            then, new = (Desk(desk.inbox, tmp_path / each) for each in ("then", "new"))
            for each in (then, new):
                delete(each.lake)
            assert desk.meff("snapshot", then.lake, "--as-of", instant.isoformat()).code == 0
            assert (then.sql(CLOSES.format(VIEWS[1])), then.meff("verify").code) == (standing, 0)
            shutil.copytree(empty, new.lake)
            for words in self.commands[:commands]:
                assert new.meff(*words).code == 0
            assert tables(then.lake) == tables(new.lake)

        def back_up(self):
            delete(backup)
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

        @rule(data=st.data())
        def lose(self, data):
            self.accident(lambda path, place: delete(path), data, desk.lake)

        @rule(data=st.data())
        def empty(self, data):
            def harm(path, place):
                for file in (
                    [path] if path.is_file() else filter(type(path).is_file, path.rglob("*"))
                ):
                    file.unlink()  # A snapshot may share the file.
                    file.touch()

            self.accident(harm, data, desk.lake)

        @rule(data=st.data())
        def duplicate(self, data):
            def harm(path, place):
                copy(path, path.with_stem(f"{path.stem} {next(NUMBERS)}"))

            self.accident(harm, data, desk.lake)

        @rule(data=st.data(), is_backed_up_after=st.booleans())
        def restore(self, data, is_backed_up_after):
            def harm(path, place):
                delete(path)
                copy(backup / place, path)

            self.accident(harm, data, backup)
            if is_backed_up_after:
                self.back_up()

        @invariant()
        def the_views_give_what_stands(self):
            for view in VIEWS:
                assert desk.sql(CLOSES.format(view)) == self.standing()

    return Lake


@pytest.mark.long
@pytest.mark.curated
def test_the_lake_agrees_with_the_model_after_every_step(desk, tmp_path):
    options = settings(max_examples=4, stateful_step_count=14)
    run_state_machine_as_test(machine(desk, tmp_path), settings=options)
