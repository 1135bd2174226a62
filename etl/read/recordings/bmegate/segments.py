"""Put each channel of a day's captures in its segment, and keep rival security codes apart."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

RAW_STREAM = ""
"""The channel of a recording that has none."""

ChannelDay = tuple[str, date]


@dataclass(frozen=True)
class Traffic:
    """What the messages on some channels show about where they are from."""

    declared: frozenset[str] = frozenset()
    """The segments that its Logon Responses name."""
    named: frozenset[str] = frozenset()
    """The segments that its MICs name."""
    contracts: Mapping[int, int] = field(default_factory=dict)
    """For each SecurityCode in its list, a hash of the contract's code."""
    events: frozenset[int] = frozenset()
    """A sample of hashes of a security and a time. Feeds of one market have some in common."""

    def __or__(self, other: "Traffic") -> "Traffic":
        return Traffic(
            self.declared | other.declared,
            self.named | other.named,
            {**self.contracts, **other.contracts} if other.contracts else self.contracts,
            self.events | other.events,
        )

    @property
    def segments(self) -> frozenset[str]:
        return self.declared or self.named

    def contradicts(self, other: "Traffic") -> bool:
        """Whether most security codes that both list stand for different contracts."""
        shared = self.contracts.keys() & other.contracts.keys()
        return 2 * sum(self.contracts[n] != other.contracts[n] for n in shared) > len(shared)


class Place(NamedTuple):
    segment: str | None
    """None if it cannot be known."""
    code_scope: str | None = None


class _Market(NamedTuple):
    """Channels that are shown to carry one market, each with the index of its recording."""

    members: frozenset[tuple[int, str]]
    traffic: Traffic

    @property
    def channels(self) -> set[str]:
        return {channel for _, channel in self.members}

    @property
    def name(self) -> str:
        """Its first channel. A raw stream has none, and is named after its security list."""
        listed = sum(self.traffic.contracts.values()) % 10**6
        return min(self.channels - {RAW_STREAM}, default=f"stream {listed}")

    def meets(self, other: "_Market") -> bool:
        """Whether some recording has both."""
        return bool({n for n, _ in self.members} & {n for n, _ in other.members})


def place(
    recordings: Sequence[Mapping[ChannelDay, Traffic]], given: str
) -> list[dict[ChannelDay, Place]]:
    """The place of each channel in recordings that were all loaded with `--segment given`."""
    places: list[dict[ChannelDay, Place]] = [{} for _ in recordings]
    for day in {day for each in recordings for _, day in each}:
        markets = [
            _Market(frozenset([(n, channel)]), traffic)
            for n, each in enumerate(recordings)
            for (channel, on), traffic in each.items()
            if on == day
        ]
        # The order settles a doubtful link, so it must not be that in which the recordings came.
        markets.sort(key=lambda each: (each.traffic.segments != {given}, each.name))
        markets = _merged(_merged(markets, _share_an_address), _share_messages)
        for market in markets:
            found = _place(market, [each for each in markets if each is not market], given)
            for n, channel in market.members:
                places[n][channel, day] = found
    return places


def _place(market: _Market, others: Sequence[_Market], given: str) -> Place:
    own, beside = market.traffic, [each for each in others if each.meets(market)]
    if not own.segments:
        if any(each.traffic.segments - {given} for each in beside):
            return Place(None)
        return Place(given, market.name if beside else None)
    if len(own.segments) > 1:
        return Place(None)
    rivals = [
        each
        for each in others
        if each.traffic.segments == own.segments and each.traffic.contradicts(own)
    ]
    if not own.declared and any(each.meets(market) for each in rivals):
        return Place(None)
    # If all that was recorded is of one market, --segment overrides its MICs, with a warning.
    (segment,) = own.segments if own.declared or others else [given]
    return Place(segment, market.name if rivals else None)


def _share_an_address(one: _Market, other: _Market) -> bool:
    return bool(one.channels & other.channels - {RAW_STREAM})


def _share_messages(one: _Market, other: _Market) -> bool:
    ours, theirs = one.traffic, other.traffic
    return not (
        ours.events.isdisjoint(theirs.events) and ours.contracts.keys().isdisjoint(theirs.contracts)
    )


def _merged(
    markets: Iterable[_Market], are_linked: Callable[[_Market, _Market], bool]
) -> list[_Market]:
    merged: list[_Market] = []
    for market in markets:
        grown, apart = market, []
        for other in merged:
            if are_linked(grown, other) and _may_be_one(grown.traffic, other.traffic):
                grown = _Market(grown.members | other.members, other.traffic | grown.traffic)
            else:
                apart.append(other)
        merged = [*apart, grown]
    return merged


def _may_be_one(one: Traffic, other: Traffic) -> bool:
    pairs = ((one.declared, other.declared), (one.named, other.named))
    return all(a == b for a, b in pairs if a and b) and not one.contradicts(other)
