"""What reading a recording shows about how it should have been read.

A connection's clock, a channel's owner and its segment may show only at the end of a recording,
or in another one. So a reader acts on its first guess, and reads again if that proves wrong.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from etl.read.recordings.bmegate import segments
from etl.read.recordings.bmegate.segments import ChannelDay, Place, Traffic
from etl.read.recordings.fix import clocks
from etl.read.recordings.fix.clocks import Choice, Clock, Connection, TradeTimes


@dataclass(frozen=True)
class Hints:
    """How to read a recording."""

    local: frozenset[int] = frozenset()
    """The indices of FIX connections that use Madrid time, though no Logon beside them says so."""
    claims: Mapping[str, bool] = field(default_factory=dict)
    """Whether each channel is MEFF's."""
    places: Mapping[ChannelDay, Place] = field(default_factory=dict)


@dataclass(frozen=True)
class Survey:
    used: Hints = field(default_factory=Hints)
    """How it was read."""
    logons: Sequence[Choice] = ()
    connections: Sequence[Connection] = ()
    claims: Mapping[str, bool] = field(default_factory=dict)
    traffic: Mapping[ChannelDay, Traffic] = field(default_factory=dict)
    given: str | None = None
    """The segment that the user gave a binary recording."""


def judge(
    surveys: Sequence[Survey], trade_times: TradeTimes = lambda *_: {}
) -> tuple[list[Hints], dict[Connection, Clock]]:
    """How each recording should be read in the light of the others, and each connection's clock."""
    decided = clocks.decide(
        (each for survey in surveys for each in survey.connections),
        [each for survey in surveys for each in survey.logons],
        trade_times,
    )
    places: dict[int, Mapping[ChannelDay, Place]] = {}
    for given in {survey.given for survey in surveys if survey.given}:
        peers = {n: survey.traffic for n, survey in enumerate(surveys) if survey.given == given}
        places.update(zip(peers, segments.place(list(peers.values()), given), strict=True))
    hints = []
    for n, survey in enumerate(surveys):
        local = frozenset(
            index
            for index, each in enumerate(survey.connections)
            if each.asked is None and decided[each].is_local
        )
        hints.append(Hints(local, survey.claims, places.get(n, {})))
    return hints, decided
