"""Take one file through the reader and the checks of a load, and report what they found."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from etl.errors import RefusedError
from etl.inspection import outline
from etl.inspection.outline import Outline
from etl.intake.naming import UNKNOWN_NAME
from etl.intake.receiver import dated
from etl.lake.file_version import FileVersion, Status
from etl.pull.delivery import Delivery
from etl.read.text import files, lines
from etl.summary import EMPTY, UNKNOWN
from etl.validate.findings import Findings
from etl.validate.rejects import validate
from schemas.names import FileName
from schemas.rules import REJECTS, WARNINGS

LOADS, DOCUMENT, RECORDING = "would_load", "document", "recording"
_EXAMPLES = 3


@dataclass(frozen=True)
class Example:
    line: int | None
    field: str | None
    value: str | None


@dataclass(frozen=True)
class Finding:
    rule: str
    rows: int
    explanation: str
    examples: list[Example]


@dataclass(frozen=True)
class Report:
    file_name: str
    origin: str
    status: str
    reason: str | None = None
    table: str | None = None
    segment: str | None = None
    encoding: str | None = None
    days: Sequence[date] = ()
    rows_loaded: int = 0
    rows_rejected: int = 0
    rejects: Sequence[Finding] = ()
    warnings: Sequence[Finding] = ()
    outline: Outline = field(default_factory=Outline)

    @classmethod
    def of(cls, delivery: Delivery, status: str, reason: str | None = None) -> "Report":
        return cls(delivery.name, delivery.origin, status, reason)


def of_unknown(delivery: Delivery, path: Path) -> Report:
    report = Report.of(delivery, Status.REFUSED if delivery.named else UNKNOWN, UNKNOWN_NAME)
    return _outlined(report, path, None)


def of_table(delivery: Delivery, path: Path, name: FileName, zip_day: date | None) -> Report:
    report = replace(Report.of(delivery, LOADS), table=name.table.name, segment=name.segment)
    findings, loaded = Findings(), 0
    try:
        with path.open("rb") as stream:
            name = dated(name, stream, zip_day)
        if name.day is None:
            report = replace(report, status=EMPTY, reason="it has no rows and no date.")
        else:
            report = replace(report, days=[name.day])
            if reason := FileVersion(delivery.name, delivery.origin).of(name).reason:
                raise RefusedError(reason)
            with path.open("rb") as stream:
                for rows, found in validate(files.read(stream, name, delivery.name), name.table):
                    findings += found
                    loaded += rows.height
    except RefusedError as error:
        report, loaded = replace(report, status=Status.REFUSED, reason=str(error)), 0
    return replace(
        _outlined(report, path, name),
        rows_loaded=loaded,
        rows_rejected=findings.rejected.total(),
        rejects=_rejects(findings),
        warnings=_warnings(findings),
    )


def _outlined(report: Report, path: Path, name: FileName | None) -> Report:
    # What is not a table of text has no outline, and the report has its refusal already.
    with suppress(RefusedError), path.open("rb") as stream:
        found = outline.of(stream, name)
        stream.seek(0)
        return replace(report, outline=found, encoding=lines.encoding(stream))
    return report


def _warnings(findings: Findings) -> list[Finding]:
    """For each rule, the first example in each field."""
    found = findings.warnings.values()
    by_rule = {each.rule: [other for other in found if other.rule == each.rule] for each in found}
    return [
        Finding(
            rule,
            sum(each.rows for each in warnings),
            WARNINGS[rule],
            [Example(each.source_line, each.field, each.value) for each in warnings],
        )
        for rule, warnings in by_rule.items()
    ]


def _rejects(findings: Findings) -> list[Finding]:
    examples = findings.rejects.select("rule", "source_line", "field", "value")
    return [
        Finding(
            rule,
            rows,
            REJECTS[rule],
            [Example(*row[1:]) for row in examples.filter(rule=rule).head(_EXAMPLES).rows()],
        )
        for rule, rows in findings.rejected.most_common()
    ]
