"""The summary's lines on what happened to the contracts. Ten years must fit in a few of them."""

from collections.abc import Iterator, Sequence

from etl.summary import Adjustment, Cascade, MovedDate, Summary, listed

_LISTED = 5
_FIELDS = {"maturity_date": "expiry", "last_trading_date": "last trading day"}


def lines(summary: Summary) -> Iterator[str]:
    yield from _latest([_adjustment(each) for each in summary.all(Adjustment)], "adjustments")
    yield from _latest([_moved_date(each) for each in summary.all(MovedDate)], "moved dates")
    yield from _latest([_cascade(each) for each in summary.all(Cascade)], "cascades")


def _latest(found: Sequence[str], kind: str) -> Iterator[str]:
    yield from found[:_LISTED]
    if more := len(found[_LISTED:]):
        yield f'... and {more:,} more of the {kind}. See them: meff query "FROM contract_history"'


def _adjustment(each: Adjustment) -> str:
    pairs = zip(each.previous_contract_codes, each.contract_codes, strict=True)
    codes = listed([new if new == old else f"{old} (now {new})" for old, new in pairs])
    return f"{each.underlying or each.segment} was adjusted on {each.session_date}: {codes}."


def _moved_date(each: MovedDate) -> str:
    return (
        f"On {each.session_date} the {_FIELDS[each.field]} moved from {each.old_date} to "
        f"{each.new_date}: {listed(each.contract_codes)}."
    )


def _cascade(each: Cascade) -> str:
    parts = ", ".join(each.part_codes) or "contracts that no file lists"
    return f"{each.contract_code} cascaded, and from {each.session_date} is held as {parts}."
