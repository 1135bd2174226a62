"""Bytes through the reader and the gate, with no lake: what the load path would store."""

import io
from dataclasses import dataclass

import polars as pl

from etl.read.text import files
from etl.validate.findings import Findings
from etl.validate.rejects import validate
from schemas import names
from schemas.frames import frame_schema


@dataclass(frozen=True)
class Read:
    rows: pl.DataFrame
    findings: Findings

    def __getitem__(self, column):
        return self.rows[column].to_list()

    @property
    def rejects(self):
        return self.findings.rejects.select("source_line", "field", "value", "rule").rows()

    @property
    def warnings(self):
        return {(each.rule, each.field): each.rows for each in self.findings.warnings.values()}


def read(file_name, *lines):
    content = (
        lines[0]
        if isinstance(lines[0], bytes)
        else "".join(f"{line}\r\n" for line in lines).encode()
    )
    name = names.parse(file_name)
    batches = list(validate(files.read(io.BytesIO(content), name, file_name), name.table))
    frames = [rows for rows, _ in batches if rows.height]
    return Read(
        pl.concat([pl.DataFrame(schema=frame_schema(name.table)), *frames]),
        sum((findings for _, findings in batches), Findings()),
    )
