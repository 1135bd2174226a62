"""What plain DuckDB gives at each rename of a command, from every public view and macro.

The views and macros are listed from the lake's own catalog, so a new one is tested by itself.
"""

import io
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path

import duckdb
import polars as pl
import pytest

from etl.catalog.reference import entries
from etl.demo.market import fix_log, simulate, write_files
from etl.lake import access
from etl.lake.paths import Lake
from etl.output import export
from tests.catalog.test_attached import MACROS, call, values
from tests.support.desk import prices
from tests.support.faults import record
from tests.upgrade.test_released_lakes import point_at_its_place, unpacked

DEFINITIONS = """
    FROM (
        SELECT schema_name, view_name AS name, NULL AS arity, sql FROM duckdb_views()
        WHERE NOT internal
        UNION ALL
        SELECT schema_name, function_name, len(parameters), macro_definition FROM duckdb_functions()
        WHERE NOT internal
    )
    WHERE schema_name NOT IN ('internal', 'checks', '_meff')
"""
DELIVERED = re.compile(r"_(PV|TCONTR(STAT|ACTS|TYP|GRP)|TGENTRADES)_M._\d|THOLIDAYS|TICK_(SM|MP)")
FEEDS = ("meffgate", "bmegate", "bist")
# Files that must agree are renamed together: a month of curated/, or a day of a feed.
TOGETHER = re.compile(rf"(rename|unlink) (curated/|data/({'|'.join(FEEDS)})_)")
# It takes as long as twenty others, so it is asked only when the manifest has just changed.
SLOW = "ops.feed_breaks"
# These would tell a row from its own copy.
NUMBERING = "('source_line', 'sequence', 'version')"


@dataclass(frozen=True)
class Question:
    relation: str
    definition: int
    """A hash of its SQL, which an upgrade changes."""
    group: str
    """The schema or, in the default one, "analyst" or "ticks"."""
    names: frozenset[str]
    """The tables that it reads, which its definition names in quotes."""
    is_stored: bool

    @property
    def sql(self):
        month = "strftime(session_date, '%Y-%m')" if self.is_stored else "NULL"
        is_numbered = self.group in ("ticks", "ops")
        columns = f"COLUMNS(lambda name: name NOT IN {NUMBERING})" if is_numbered else "*"
        return f"SELECT {month}, each::VARCHAR FROM (SELECT {columns} FROM {self.relation}) each"


def questions(desk):
    """Each view, and each macro both with all its arguments and with its defaults."""
    stored = {path.name for path in desk.lake.glob("curated/*")}
    tables = {
        path.stem for top in ("data", "curated", "ops") for path in desk.lake.glob(f"{top}/*")
    }
    for schema, name, arity, sql in desk.sql(DEFINITIONS):
        assert "internal." not in sql, f"{name} reads through another definition"
        names = frozenset(re.findall(r"'(?:\w+/)?(\w+)(?=['./])", sql)) & tables
        reads_ticks = any(each.startswith("tick_") for each in names)
        group = schema if schema != "main" else "ticks" if reads_ticks else "analyst"
        if arity is None:
            is_stored = group == "analyst" and name in stored
            yield Question(f"{schema}.{name}", hash(sql), group, names, is_stored)
            continue
        given = [
            "DATE '2024-01-18'" if parameter == "since" else value
            for parameter, value in zip(MACROS[name], values(name, 1), strict=True)
        ]
        for count in {arity, len(given) - entries()[name].parameters.count(":=")}:
            yield Question(call(name, given[:count]), hash(sql), group, names, is_stored=False)


@cache
def listed(manifest):
    return pl.read_parquet(io.BytesIO(manifest)).rows()


@cache
def table_of(path, lake):
    found = re.match(r"(?:data|curated|ops)/(?!manifest)(\w+)", path.removeprefix(f"{lake}/"))
    return found and found[1]


def tables_in(state, lake):
    """For each table, a hash of what a view can see of it: its files and the manifest's rows."""
    seen = Counter()
    for fact in (*state.files.items(), *listed(state.files[f"{lake}/ops/manifest.parquet"])):
        seen[table_of(fact[0], lake)] ^= hash(fact)
    return seen


def during_renames(states):
    """The states from the manifest's rename up to the last rename of one month or day.

    If files were removed, the manifest is renamed once more, to take them off its list.
    """
    for state, following in pairwise(states):
        if state.after and state.after.action == "unlink" and TOGETHER.match(str(state.after)):
            yield from [state] * (str(following.after) == "rename ops/manifest.parquet")
    steps = [(state, str(following.after)) for state, following in pairwise(states)]
    for is_together, run in groupby(steps, lambda each: bool(TOGETHER.match(each[1]))):
        held, renames = zip(*run, strict=True)
        periods = {Path(each).parent.name for each in renames if "=1900-" not in each}
        if is_together and len(periods) <= 1:
            yield from held


class Views:
    """The questions of one catalog. Each is asked again only when what it can see has changed."""

    def __init__(self, desk, known):
        self.desk, self.questions, self._known = desk, list(questions(desk)), known

    def answers(self, state, is_wanted=lambda _: True):
        """For each question, its rows with their counts, or else the text of its error."""
        tables, found, is_in_place = tables_in(state, self.desk.lake), {}, False
        for each in filter(is_wanted, self.questions):
            if (key := (each, sum(tables[name] for name in each.names))) not in self._known:
                if not is_in_place:
                    state.restore()
                    is_in_place = True
                try:
                    self._known[key] = frozenset(Counter(self.desk.sql(each.sql)).items())
                except duckdb.Error as error:
                    self._known[key] = str(error)
            found[each] = self._known[key]
        return found


@cache
def of_month(rows, month):
    return frozenset(each for each in rows if each[0][0] == month) if month else rows


@cache
def repeated(old, now, new):
    usual = Counter(dict(old)) | Counter(dict(new))
    return next((row for row, count in now if count > max(usual[row], 1)), None)


def halves(asked, old, now, new, month=None):
    """The faults among answers that must be all old or all new."""
    ahead, behind = (
        [it.relation for it in asked if of_month(now[it], month) != of_month(then[it], month)]
        for then in (old, new)
    )
    yield from (f"{each} is neither old nor new" for each in ahead if each in behind)
    if ahead and behind:
        yield f"{ahead[0]} is new while {behind[0]} is old"


def wrong_rows(old, now, new, *, is_one_month):
    for each in now:
        if row := repeated(old[each], now[each], new[each]):
            yield f"{each.relation} repeats {row}"
    for group in (*FEEDS, *["analyst"] * is_one_month):
        yield from halves([each for each in now if each.group == group], old, now, new)
    stored = [each for each in now if each.is_stored]
    months = {row[0] for rows in (old, now, new) for each in stored for row, _ in rows[each]}
    for month in months:
        yield from halves(stored, old, now, new, month)


class Reader:
    def __init__(self, desk):
        self.desk, self.faults, self._views, self._known = desk, {}, {}, {}

    def watch(self, label, *command, is_one_month=True):
        """Run the command, and note each fault with its first state. Returns the last answers."""
        recording = record(self.desk, *command)
        assert recording.result.code == 0, recording.result.text
        renaming = set(map(id, during_renames(recording.states)))
        catalog = str(self.desk.lake / "meff.duckdb")
        # An upgrade replaces the views last. Until then the old ones answer, in the old columns.
        for content, run in groupby(recording.states, lambda each: each.files[catalog]):
            states = list(run)
            if content not in self._views:
                states[0].restore()
                self._views[content] = Views(self.desk, self._known)
            views = self._views[content]
            old, new = views.answers(states[0]), views.answers(states[-1])
            for state in states:
                faults = self._faults(views, state, old, new, id(state) in renaming, is_one_month)
                for fault in faults:
                    self.faults.setdefault(f"{label}: {fault}", state)
        recording.states[-1].restore()
        return new

    def _faults(self, views, state, old, new, is_renaming, is_one_month):
        def is_asked(question):
            """Among the renames of several months, only the stored tables make a promise."""
            if question.relation == SLOW:
                return not is_renaming and str(state.after) == "rename ops/manifest.parquet"
            is_free = is_renaming and not is_one_month and question.group == "analyst"
            return question.is_stored or not is_free

        now = views.answers(state, is_asked)
        for each, text in list(now.items()):
            if isinstance(text, str):
                del now[each]
                if not (is_renaming and "the lake's manifest" in text):
                    yield f"{each.relation} fails with {text}"
        yield from wrong_rows(old, now, new, is_one_month=is_one_month)


def thinned(content):
    """Of the ticks or the feed, what comes first and what is about one contract."""
    lines = content.splitlines(keepends=True)
    return b"".join(lines[:2] + [each for each in lines[2:] if b"FIBXG4" in each])


@pytest.mark.long
@pytest.mark.usefixtures("reused_builds")
def test_no_reader_sees_half_of_a_command(desk, tmp_path, tmp_path_factory):
    def deliver(day):
        sessions = [each for each in market if each.day.day == day and each.segment != "MD"]
        for path in write_files(sessions, tmp_path / "market"):
            if DELIVERED.search(path.name):
                content = path.read_bytes()
                desk.put(path.name, thinned(content) if "_TICK_" in path.name else content)
        return sessions

    def reissue_without_the_last_row(day, *tables):
        for name in (f"MFII_{table}_M3_202401{day}.TXT" for table in tables):
            desk.put(name, b"".join((desk.inbox / name).read_bytes().splitlines(True)[:-1]))

    def counts():
        tables = ("daily_prices", "trades", "contracts")
        where = "WHERE session_date = '2024-01-19' AND segment = 'M3'"
        return [desk.sql(f"SELECT count(*) FROM {each} {where}")[0][0] for each in tables]

    market, reader, load = simulate(), Reader(desk), ("load", desk.inbox, "--no-checks")
    deliver(18)
    desk.load()

    desk.put("fix.log", thinned(fix_log.render(deliver(19)[:1])))
    answers, night = reader.watch("night", *load), counts()
    empty = [each for each, rows in answers.items() if not rows]
    assert [each.relation for each in empty if each.group in ("analyst", "ticks")] == []
    assert all(night)

    reissue_without_the_last_row(19, "PV", "TCONTRSTAT", "TGENTRADES")
    reader.watch("correction", *load)
    assert counts() != night

    reader.watch("removal", "remove", "--from", "2024-01-19", "--to", "2024-01-19")
    assert counts() == [0, 0, 0]

    # February has prices only, and takes its list of contracts from January.
    reissue_without_the_last_row(18, "PV", "TCONTRSTAT")
    desk.put("MFII_PV_M3_20240201.TXT", *prices(20240201, {"FIBXG4": 9900}))
    before = reader.watch("two months", *load, is_one_month=False)

    (desk.lake / "ledger.sqlite").unlink()
    after = reader.watch("rebuild", "rebuild")
    assert [it.relation for it in after if it.group != "ops" and after[it] != before[it]] == []

    released = unpacked(3, tmp_path_factory)
    point_at_its_place(released)
    upgrade = Reader(released)
    upgrade.watch("upgrade", "load", released.inbox, "--no-checks", is_one_month=False)

    faults = reader.faults | upgrade.faults
    assert not faults, "\n".join(f"{fault}: {state}" for fault, state in faults.items())


@pytest.mark.long
@pytest.mark.usefixtures("reused_builds")
def test_meff_query_waits_out_a_months_renames_but_not_for_a_writer_that_is_dead(desk, monkeypatch):
    def write(*arguments, real=export.write, **options):
        """The writer is slow: it ends its renames only after the eighth refusal."""
        tries.append(None)
        if len(tries) > 8:
            recording.states[-1].restore()
        real(*arguments, **options)

    desk.load(desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1})))
    correction = desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 2}))
    recording, tries = record(desk, "load", correction, "--no-checks"), []
    query = ("query", "SELECT close::INT AS close FROM daily_prices", "--format", "csv")
    first = recording.states.index(recording.after("rename curated/daily_prices/")[0])
    recording.states[first - 1].restore()
    refused = desk.meff(*query)
    assert (refused.code, "`meff run`" in refused.err) == (1, True)

    monkeypatch.setattr(export, "write", write)
    with access.writing(Lake(desk.lake)):
        assert desk.meff(*query).out == "close\n2\n"
