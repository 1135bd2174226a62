"""A run's figures, in the format of Prometheus's textfile collector."""

import re
import time
from pathlib import Path

from etl.errors import Exit, UsageError
from etl.lake.file_version import Status
from etl.output import destination
from etl.summary import Correction, FailedCheck, Missing, Summary

_LAST_SUCCESS = "meff_last_success_timestamp_seconds"


def write(summary: Summary, path: Path) -> None:
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Give --metrics-file a file, such as meff.prom.")
    now = int(time.time())
    gauges = {
        _LAST_SUCCESS: (
            "When a run last exited 0; 0 if none has.",
            now if summary.exit_code is Exit.OK else _last_success(path),
        ),
        "meff_last_run_timestamp_seconds": ("When the last run ended.", now),
        "meff_exit_code": ("Exit code of the last run.", int(summary.exit_code)),
        "meff_files_loaded": (
            "Files that the last run loaded.",
            summary.count(Status.LOADED),
        ),
        "meff_files_refused": (
            "Files that the last run refused.",
            summary.count(Status.REFUSED),
        ),
        "meff_files_missing": ("Subscribed files that are overdue.", len(summary.all(Missing))),
        "meff_rows_loaded": ("Rows that the last run loaded.", summary.rows_loaded),
        "meff_rows_rejected": ("Rows that the last run rejected.", summary.rows_rejected),
        "meff_corrections": ("Days that the last run replaced.", len(summary.all(Correction))),
        "meff_failed_checks": (
            "Checks that the last run's days failed.",
            sum(check.failures for check in summary.all(FailedCheck)),
        ),
        "meff_feed_breaks": (
            "Rows of ops.feed_breaks for the last run's days.",
            summary.feed_breaks,
        ),
    }
    text = "".join(
        f"# HELP {name} {doc}\n# TYPE {name} gauge\n{name} {value}\n"
        for name, (doc, value) in gauges.items()
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with destination.replacing(path) as file:
        file.write_bytes(text.encode())


def _last_success(path: Path) -> int:
    """Read the last success from the metrics file itself, so it survives the loss of the lake."""
    earlier = path.read_text(errors="replace") if path.is_file() else ""
    found = re.search(rf"^{_LAST_SUCCESS} ([0-9]+)$", earlier, re.MULTILINE)
    return int(found[1]) if found else 0
