"""A recording through its reader and the gate, with no lake."""

import io
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime

from etl.read.recordings.recording import Recording
from etl.validate.findings import Findings

_PLACE = ("segment", "file_date", "session_date", "source_file", "source_line")


@dataclass(frozen=True)
class Read:
    tables: dict
    findings: Findings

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
    def warnings(self):
        return set(self.findings.warnings)


def _filled(value):
    if isinstance(value, dict):
        return {name: _filled(each) for name, each in value.items() if each is not None}
    return [*map(_filled, value)] if isinstance(value, list) else value


def read(content, file_name="recording"):
    recording = Recording.open(io.BytesIO(content), file_name, "M3")
    tables, findings = defaultdict(list), Findings()
    for batch in recording.batches:
        batch.runs()
        typed, found = recording.rows(batch)
        findings += found
        for table, rows in typed.items():
            tables[table.name] += rows.to_dicts()
    return Read(dict(tables), findings)


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)
