"""The volatility smile that prices the demo's options, and the gap between its two sides."""

from math import sqrt

_CALM_DAYS = 21


def smile(delta: float, days: float) -> float:
    """The implied volatility of a Mini IBEX option, in percent. It is the same in every session.

    `delta` is the undiscounted Black-76 delta of the call at that strike, from 0 to 100.
    `days` are calendar days to maturity.

    At the money, the first three weeks have a volatility of 12 and all later days one of 16.
    Total variance is thus linear beyond three weeks, and interpolating it loses nothing.
    """
    later = max(days - _CALM_DAYS, 0) / max(days, _CALM_DAYS)
    at_the_money = sqrt(12**2 * (1 - later) + 16**2 * later)
    skew = delta / 100 - 0.5
    return at_the_money * (1 + 0.3 * skew + 0.6 * skew**2)


def gap(days: float) -> float:
    """How many points a call's published volatility lies above that of the put at its strike.

    As in MEFF's bulletins, it is the same at every strike of a maturity. The smile is their mean.
    """
    return 2.4 * sqrt(days / 365)
