"""The results of `meff verify` and `meff diff`."""

import json
from dataclasses import astuple

from etl.audit.diff import Difference
from etl.audit.verify import Verdict
from etl.errors import Exit, MeffError
from etl.output import tables
from etl.output.summary import counted
from etl.output.terminal import one_line


def show_verdict(verdict: Verdict, errors: list[MeffError], code: Exit, *, as_json: bool) -> None:
    if as_json:
        result = {"exit_code": int(code), **vars(verdict), "errors": list(map(str, errors))}
        print(json.dumps(result, indent=2))
    elif errors:
        raise errors[0]
    else:
        checked = (
            f"{counted(verdict.raw_files, 'raw file')} and "
            f"{counted(verdict.partitions, 'partition')}"
        )
        found = counted(len(verdict.problems), "problem") if verdict.problems else "all in order"
        print(f"Checked {checked}: {found}.")
        print("".join(f"{one_line(problem)}\n" for problem in verdict.problems), end="")


def show_difference(difference: Difference) -> None:
    new, old = difference.new, difference.old
    if old is None:
        print(f"{new.file_name} has only one readable version.")
        return
    counts = ", ".join(f"{count:,} {kind}" for kind, count in difference.counts.items())
    print(f"{new.file_name}, from {str(old.sha256)[:12]} to {str(new.sha256)[:12]}: {counts}.")
    if dropped := difference.dropped:
        print(
            f"The new version loads nothing for {counted(len(dropped), 'day')} of the old one, "
            f"starting with {dropped[0]}. The lake keeps what it had for them."
        )
    if difference.changes:
        rows = [astuple(change) for change in difference.changes]
        names = ("change", "old line", "new line", "row", "detail")
        print("\n" + tables.of_rows(names, rows, short_rule=True), end="")
    if len(difference.changes) < sum(difference.counts.values()):
        print("There are more: raise --limit.")
