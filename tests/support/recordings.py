"""A recording through its reader and the gate, with no lake."""

import io
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime

import polars as pl

from etl.read.recordings import gaps
from etl.read.recordings.batch import DAY
from etl.read.recordings.recording import Recording
from etl.read.recordings.surveys import judge
from etl.validate.findings import Findings

_PLACE = ("segment", "file_date", "session_date", "source_file", "source_line")


@dataclass(frozen=True)
class Read:
    tables: dict
    findings: Findings
    runs: pl.DataFrame
    clocks: list

    def column(self, table, name):
        return [row[name] for row in self.tables.get(table, [])]

    def said(self, table, *less):
        """The values of the table's rows, without nulls and without where they came from."""
        return [
            _filled({name: row[name] for name in row if name not in (*_PLACE, *less)})
            for row in self.tables[table]
        ]

    @property
    def rejects(self):
        return self.findings.rejects.select("source_line", "rule").rows()

    @property
    def gaps(self):
        days = self.runs.with_columns(version=0).partition_by(DAY, as_dict=True)
        found = (gaps.find(runs, feed) for (feed, _, _), runs in days.items())
        return sorted(row for each in found for row in each["first_missing", "last_missing"].rows())

    @property
    def warnings(self):
        return set(self.findings.warnings)


def _filled(value):
    if isinstance(value, dict):
        return {name: _filled(each) for name, each in value.items() if each is not None}
    return [*map(_filled, value)] if isinstance(value, list) else value


def read(content, file_name="recording", segment="M3", hints=None):
    """Like a load, it reads again if its first guess proves wrong."""
    recording = Recording.open(io.BytesIO(content), file_name, segment, hints)
    tables, findings, runs = defaultdict(list), Findings(), [pl.DataFrame(schema=gaps.RUNS)]
    for batch in recording.batches:
        runs.append(batch.runs())
        typed, found = recording.rows(batch)
        findings += found
        for table, rows in typed.items():
            tables[table.name] += rows.to_dicts()
    (wanted,), clocks = judge([survey := recording.survey()])
    if wanted != survey.used:
        return read(content, file_name, segment, wanted)
    return Read(dict(tables), findings, pl.concat(runs), list(clocks.values()))


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)
