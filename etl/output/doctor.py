"""The result of `meff doctor`."""

import json
from collections.abc import Iterator
from dataclasses import asdict, astuple, dataclass

from etl.errors import Exit
from etl.output import tables
from etl.output.summary import counted
from etl.output.terminal import one_line
from etl.pull.inventory import Inventory

_NAMES_SHOWN = 20
OK, FAILED, SKIPPED = "ok", "failed", "skipped"


@dataclass(frozen=True)
class Step:
    name: str
    status: str
    detail: str
    exit_code: Exit = Exit.OK


@dataclass(frozen=True)
class Setting:
    name: str
    value: object
    source: str
    """A variable's name, the file's name, or "default"."""


@dataclass(frozen=True)
class Diagnosis:
    steps: list[Step]
    server: Inventory | None
    settings: list[Setting]

    @property
    def exit_code(self) -> Exit:
        """The code that `meff run` would give. It opens the lake before it connects."""
        configuration, *remote, lake = self.steps
        codes = (step.exit_code for step in (configuration, lake, *remote))
        return next(filter(None, codes), Exit.OK)


def show(diagnosis: Diagnosis, *, as_json: bool) -> None:
    if as_json:
        errors = [step.detail for step in diagnosis.steps if step.status == FAILED]
        result = {"exit_code": diagnosis.exit_code, **asdict(diagnosis), "errors": errors}
        print(json.dumps(result, indent=2, default=str))
        return
    for step in diagnosis.steps:
        first, *rest = map(one_line, step.detail.split("\n"))
        status = step.status.upper() if step.status == FAILED else step.status
        print(f"{step.name:15}{status:9}{first}", *(" " * 24 + line for line in rest), sep="\n")
    if settings := diagnosis.settings:
        rows = [(each.name, str(each.value), each.source) for each in settings]
        print(f"\n{tables.of_rows(('setting', 'value', 'from'), rows, fit=False).rstrip()}")
    if diagnosis.server:
        for paragraph in (*_holdings(diagnosis.server), *_subscription(diagnosis.server)):
            print(f"\n{paragraph}")


def _holdings(server: Inventory) -> Iterator[str]:
    if server.tables:
        held = counted(sum(each.files for each in server.tables), "data file")
        held += f" of {', '.join(server.segments)}"
        if days := server.days:
            held += f" for {counted(len(days), 'day')}, from {days[0]} to {days[-1]}"
        yield f"The server holds {held}."
        columns = ("segment", "table", "files", "days", "first day", "last day")
        yield tables.of_rows(columns, [astuple(each) for each in server.tables], fit=False).rstrip()
    elif not server.archives:
        yield "The server holds no data file that meff knows. Check sftp.remote_dir and exclude."
    if server.archives:
        yield f"It has {counted(server.archives, 'archive')}, which only `meff run` looks into."
    if server.documents:
        yield f"It has {counted(server.documents, 'PDF document')}."
    if unknown := server.unknown_names:
        names = [one_line(name) for name in unknown[:_NAMES_SHOWN]]
        if more := len(unknown) - len(names):
            names.append(f"and {more:,} more, which --json lists")
        heading = (
            f"It has {counted(len(unknown), 'name')} that meff does not know. "
            "Such a file is loaded only if it is a recording of a feed:"
        )
        yield "\n  ".join((heading, *names))


def _subscription(server: Inventory) -> Iterator[str]:
    if not (fit := server.subscription):
        return
    if gaps := server.incomplete_products:
        heading = "These products are incomplete. With one in [subscription], `meff run` exits 4:"
        lines = (f"{gap.product} lacks {', '.join(gap.tables)} for {gap.segment}" for gap in gaps)
        yield "\n  ".join((heading, *lines))
    yield "This fits best. Compare it with your contract, and paste it into the configuration:"
    settings = (f"{name} = {json.dumps(value)}" for name, value in asdict(fit).items())
    yield "\n".join(("[subscription]", *settings))
