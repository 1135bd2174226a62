"""Record in the ledger what became of each recording."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

from etl.errors import DamagedLakeError
from etl.lake.file_version import FileVersion, Status
from etl.lake.files import read
from etl.lake.ledger import Ledger
from etl.lake.paths import rejects_file
from etl.lake.recorded_days import Recorded
from etl.summary import Event, FileResult
from etl.write import commit
from etl.write.recordings.decode import Decoded
from etl.write.recordings.versions import Takeover
from schemas.rules import REJECTS

_REWRITTEN = (
    "%s does not continue its earlier version, and replaces all %s rows of that. "
    "To keep both, load the earlier one under another name."
)
_OTHER_SEGMENT = "%s has a feed whose %s names %s, so that feed is loaded there and not as %s."
_OF_THE_CAPTURE = ("snap_length", "ip_fragment", "no_segment")
"""Rejects that are the fault of how the capture was made."""

log = logging.getLogger(__name__)


def refuse(decoded: Decoded, reason: str, ledger: Ledger) -> Iterator[Event]:
    """Refuse the recording. Any rows that the lake already has from it stay."""
    version, findings = decoded.task.version.settled(), decoded.findings
    if isinstance(decoded.error, DamagedLakeError):
        yield decoded.error
    if version.status is not Status.LOADED:
        rejected = findings.rejected.total()
        version = replace(version.refused(reason), rows_rejected=rejected)
        commit.record_findings(version, findings, ledger)
        yield FileResult.from_version(version)
    ledger.update(version)
    ledger.commit()
    decoded.discard()


def record(decoded: Decoded, takeover: Takeover | None, ledger: Ledger) -> Iterator[FileResult]:
    """With no `takeover`, it was read only because it shares a day with another recording."""
    version = decoded.task.version
    if takeover:
        ledger.recorded.put(Recorded(version.id, day, False) for day in decoded.task.left_out)
    days = ledger.recorded.by_version(version.id)
    findings = decoded.findings.with_warnings(*(each for day in days for each in day.warnings))
    reason = refusal(decoded) if decoded.has_unplaced_channel else None
    rows = sum(row.rows_loaded for row in days)
    loaded = version.refused(reason) if reason else version.loaded(rows)
    loaded = replace(
        loaded.settled() if takeover else loaded,
        layout=findings.layout,
        rows_rejected=findings.rejected.total(),
        rows_repeated=sum(row.rows_repeated for row in days),
        messages_skipped=findings.messages_skipped,
    )
    ledger.update(loaded)
    commit.record_findings(version, findings, ledger)
    if not takeover:
        if (loaded.status, loaded.rows_rejected) != (version.status, version.rows_rejected):
            yield FileResult.from_version(loaded, findings.warning_count)
        return
    for before in takeover.replaced:
        gone = before.replaced("another version of the recording is loaded instead.")
        ledger.update(gone)
        if before.status is Status.PENDING:
            yield FileResult.from_version(gone)
        elif before.status is Status.LOADED and before not in takeover.continued:
            log.warning(_REWRITTEN, version.file_name, f"{before.rows_loaded:,}")
    if loaded.status is Status.LOADED:
        _log_causes(decoded)
    if version.queued:
        yield replace(
            FileResult.from_version(loaded, findings.warning_count),
            rows_loaded=loaded.rows_loaded - sum(row.rows_loaded for row in takeover.unchanged),
            rows_rejected=loaded.rows_rejected - _reported_before(decoded, takeover.replaced),
        )


def _reported_before(decoded: Decoded, replaced: Sequence[FileVersion]) -> int:
    """How many rejects an earlier run has reported, from a shorter version of the log."""
    root, rejects = decoded.task.lake.root, decoded.findings.rejects
    paths = (root / rejects_file(each.id) for each in replaced if each.status is Status.LOADED)
    same = ("source_line", "rule", "raw_line")
    counts = (rejects.join(read(path), same, "semi").height for path in paths if path.exists())
    return max(counts, default=0)


def _log_causes(decoded: Decoded) -> None:
    name, survey = decoded.task.version.file_name, decoded.survey
    declared = {segment for each in survey.traffic.values() for segment in each.declared}
    placed = {each.segment for each in survey.used.places.values() if each.segment}
    for segment in sorted(placed - {survey.given}):
        sign = "Logon Response" if segment in declared else "MIC or earlier Logon Response"
        log.warning(_OTHER_SEGMENT, name, sign, segment, survey.given)
    for rule in _OF_THE_CAPTURE:
        if decoded.findings.rejected[rule]:
            log.warning("%s: %s", name, REJECTS[rule])


def refusal(decoded: Decoded) -> str | None:
    """Each message is checked on its own, so a recording is refused only if none can be read."""
    findings = decoded.findings
    if decoded.error:
        return str(decoded.error)
    if decoded.pieces or decoded.task.left_out or (decoded.messages and not findings.rejected):
        return None
    # A log of the client's messages alone has no market data, but its Logons set the clock.
    if decoded.survey.logons and decoded.runs.is_empty():
        return None
    if not findings.rejected:
        return (
            "it holds no message from MEFF or Borsa Istanbul. A FIX log must be of HF MEFFGate or "
            "of BIST's reference data, and a capture of BMEGate's UDP channels over IPv4. "
            "TCP is not read, nor are tunnels other than GRE, ERSPAN, VXLAN, Geneve and IP in IP."
        )
    line, _, value, rule, _ = findings.rejects.row(0)
    example = f"Line {line}{f', {value}' if value else ''} ({rule})"
    return f"none of its market data can be read. {example}: {REJECTS[rule]}"
