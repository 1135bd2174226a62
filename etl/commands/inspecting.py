"""`meff inspect`. It prints its result, and returns the exit code that a load would."""

import os
from pathlib import Path

from etl.commands.options import given_name
from etl.commands.workspace import Workspace
from etl.errors import Exit, MeffError, UsageError
from etl.inspection import walk
from etl.intake.naming import Naming
from etl.lake.file_version import Status
from etl.output.inspection import show
from etl.pull.local import LocalSource


def run(
    workspace: Workspace, path: Path, table: str | None, segment: str | None, *, as_json: bool
) -> Exit:
    naming = Naming(given_name(table, segment), workspace.readable_settings().columns)
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Name one file or archive in it.")
    delivery = next(LocalSource([path], workspace.lake).list())
    if isinstance(delivery, MeffError):
        raise delivery
    if not os.access(path, os.R_OK):
        raise UsageError(f"{path} cannot be read. Check its permissions.")
    reports = list(walk.reports(delivery, naming))
    is_faulty = any(each.status == Status.REFUSED or each.rows_rejected for each in reports)
    code = Exit.REJECTED if is_faulty else Exit.OK
    show(reports, path, code, as_json=as_json)
    return code
