"""Every table and every code table, by name."""

from schemas.codes import annexes, feeds, terms, trading, underlyings
from schemas.field import Codes
from schemas.layout import Table
from schemas.layouts import (
    clearing,
    contracts,
    feed,
    history,
    prices,
    reference,
    securities,
    trades,
)
from schemas.roles import Role

TABLES: dict[str, Table] = {
    table.name: table
    for module in (reference, contracts, securities, prices, trades, feed, clearing, history)
    for table in module.TABLES
}

CODES: dict[str, Codes] = {
    codes.name: codes
    for module in (annexes, underlyings, terms, trading, feeds)
    for codes in vars(module).values()
    if isinstance(codes, Codes)
}


def tables_with(role: Role) -> list[Table]:
    """The tables that have any of these roles, the one that wins first."""
    return sorted((each for each in TABLES.values() if each.roles & role), key=lambda x: x.priority)
