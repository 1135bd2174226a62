"""What the analysts' tables take from a vendor table. Each table declares its roles.

For each name here, the SQL gets a view of those tables' rows, such as `internal.vendor_prices`, and
a test of a table's name, such as `internal.gives_prices(table_name)`.
"""

from enum import Flag, auto


class Role(Flag):
    CONTRACT_LIST = auto()
    """All the contracts of the file's day."""
    NEXT_CONTRACT_LIST = auto()
    """All the contracts of the next session."""
    LISTINGS = auto()
    CHANGES = auto()
    DELISTINGS = auto()
    CONTRACT_NEWS = LISTINGS | CHANGES | DELISTINGS
    CONTRACTS = CONTRACT_LIST | NEXT_CONTRACT_LIST | CONTRACT_NEWS

    TERMS_BY_TYPE = auto()
    """A contract's row names a type and a subgroup, which have the rest of its terms."""
    TERMS_IN_FULL = auto()

    TYPES = auto()
    SUBGROUPS = auto()
    TRADE_KINDS = auto()
    REFERENCE = TYPES | SUBGROUPS | TRADE_KINDS
    """A file holds until the next one comes."""

    DAILY_PRICES = auto()
    HISTORY = auto()
    """Prices, with a few terms of each contract."""
    PRICES = DAILY_PRICES | HISTORY

    DAY_OF_TRADES = auto()
    """Enough of a day's trades to stand for that day."""
    FEED_TRADES = auto()
    """One of the feed's dumps, which together are one source of trades."""
    TRADES = DAY_OF_TRADES | FEED_TRADES


NO_ROLE = Role(0)
