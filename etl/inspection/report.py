"""Take one file through the reader and the checks of a load, and report what they found."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from etl.errors import RefusedError
from etl.inspection import outline
from etl.inspection.outline import Outline
from etl.intake.naming import UNKNOWN_NAME
from etl.intake.splits import Splits
from etl.lake import raw
from etl.lake.file_version import Status, objection_to
from etl.lake.paths import Lake
from etl.pull.delivery import Delivery
from etl.read.text import files, lines
from etl.summary import EMPTY, UNKNOWN
from etl.validate.findings import Batch, Findings
from etl.validate.rejects import validate
from schemas.names import FileName
from schemas.rules import REJECTS, WARNINGS

LOADS, ARCHIVED, RECORDING = "would_load", "would_archive", "recording"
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
class RefusedDay:
    day: date
    reason: str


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
    refused_days: Sequence[RefusedDay] = ()
    rows_loaded: int = 0
    rows_rejected: int = 0
    rejects: Sequence[Finding] = ()
    warnings: Sequence[Finding] = ()
    outline: Outline = field(default_factory=Outline)

    @classmethod
    def for_delivery(cls, delivery: Delivery, status: str, reason: str | None = None) -> "Report":
        return cls(delivery.name, delivery.origin, status, reason)


def of_unknown(delivery: Delivery, path: Path) -> Report:
    report = Report.for_delivery(
        delivery, Status.REFUSED if delivery.named else UNKNOWN, UNKNOWN_NAME
    )
    return _outlined(report, path, None)


def of_table(
    delivery: Delivery, path: Path, name: FileName, zip_day: date | None, scratch: Lake
) -> Report:
    report = replace(
        Report.for_delivery(delivery, LOADS), table=name.table.name, segment=name.segment
    )
    try:
        with path.open("rb") as stream, raw.copied(stream, scratch) as copy:
            split = Splits(scratch, scratch.staging, {}).if_many_days(copy, name)
        if split:
            days = {day: part.read(replace(name, day=day), "") for day, part in split.parts.items()}
        else:
            with path.open("rb") as stream:
                name = replace(name, day=name.day or files.session_day(stream, name, zip_day))
            if reason := name.day and objection_to(name.day):
                raise RefusedError(reason)
            days = {name.day: _batches(path, name)} if name.day else {}
    except RefusedError as error:
        return _outlined(replace(report, status=Status.REFUSED, reason=str(error)), path, name)
    return _outlined(_with_days(report, days, name), path, name)


def _batches(path: Path, name: FileName) -> Iterator[Batch]:
    with path.open("rb") as stream:
        yield from files.read(stream, name, "")


def _with_days(report: Report, days: Mapping[date, Iterator[Batch]], name: FileName) -> Report:
    """Each day is loaded or refused by itself."""
    findings, loaded, refusals = Findings(), 0, {}
    for day, batches in days.items():
        count = 0
        try:
            for rows, found in validate(batches, name.table):
                findings += found
                count += rows.height
            loaded += count
        except RefusedError as error:
            refusals[day] = str(error)
    if not days:
        report = replace(report, status=EMPTY, reason="it has no rows and no date.")
    elif len(refusals) == len(days):
        report = replace(report, status=Status.REFUSED, reason=refusals[min(days)])
    return replace(
        report,
        days=list(days),
        refused_days=[RefusedDay(*each) for each in refusals.items() if len(days) > 1],
        rows_loaded=loaded,
        rows_rejected=findings.rejected.total(),
        rejects=_rejects(findings),
        warnings=_warnings(findings),
    )


def _outlined(report: Report, path: Path, name: FileName | None) -> Report:
    # What is not a table of text has no outline, and the report has its refusal already.
    with suppress(RefusedError), path.open("rb") as stream:
        found = outline.read(stream, name)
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
