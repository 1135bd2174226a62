"""The report's charts, as SVG: they need no script, so they survive a mail client's filters."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby, pairwise
from operator import add

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etl.query.report import Rows

_INK, _GRID = "#5b6470", "#e6e9ee"
_COLOURS = ("#1f5fbf", "#d9730d", "#2b8a6e", "#8a4fbf")


def futures_curve(points: Rows) -> str:
    with _chart("Maturity, or start of delivery", "Price") as (axes, svg):
        days = [point["x"] for point in points]
        axes.plot(
            days, [point["close"] for point in points], "o-", color=_COLOURS[0], label="Close"
        )
        if before := [point for point in points if point["previous_close"] is not None]:
            xs, ys = [point["x"] for point in before], [point["previous_close"] for point in before]
            axes.plot(xs, ys, "o--", color=_INK, alpha=0.6, markersize=4, label="Previous close")
        if len(days) <= 3:
            axes.set_xticks(days, [f"{day:%d %b %Y}" for day in days])
    return svg.getvalue()


def forward_curve(months: Rows) -> str:
    with _chart("Month of delivery", "Price per MWh") as (axes, svg):
        days, prices = ([month[name] for month in months] for name in ("delivery_month", "price"))
        axes.plot(days, prices, drawstyle="steps-mid", color=_COLOURS[0], label="Curve")
        if own := [month for month in months if not month["is_implied"]]:
            xs, ys = [month["delivery_month"] for month in own], [month["price"] for month in own]
            axes.plot(xs, ys, "o", color=_COLOURS[1], markersize=4, label="A month's own close")
        if len(days) <= 3:
            axes.set_xticks(days, [f"{day:%b %Y}" for day in days])
    return svg.getvalue()


def smile(points: Rows) -> str:
    with _chart("Strike", "Mean of call and put volatility, %") as (axes, svg):
        for colour, (maturity, found) in zip(
            _COLOURS, groupby(points, lambda point: point["maturity_date"]), strict=False
        ):
            strikes, volatilities = zip(
                *((point["strike"], point["volatility"]) for point in found), strict=True
            )
            axes.plot(
                strikes,
                volatilities,
                "o-",
                color=colour,
                markersize=4,
                label=f"{maturity:%d %b %Y}",
            )
    return svg.getvalue()


def term_structure(points: Rows) -> str:
    with _chart("Days to maturity", "Implied volatility, %") as (axes, svg):
        days, volatilities = ([point[name] for point in points] for name in ("days", "volatility"))
        axes.plot(days, volatilities, "o-", color=_COLOURS[0], label="At the money (50 delta)")
        axes.set_xticks(days)
    return svg.getvalue()


def open_interest(points: Rows) -> str:
    with _chart("Strike", "Contracts open, all maturities") as (axes, svg):
        strikes, calls, puts = (
            [float(point[name]) for point in points] for name in ("strike", "calls", "puts")
        )
        gap = min((b - a for a, b in pairwise(strikes)), default=strikes[0] / 100)
        # Adjusted strikes can be a cent apart, which would make every bar too thin to see.
        width = max(0.8 * gap, (strikes[-1] - strikes[0]) / 200)
        axes.bar(strikes, calls, width, color=_COLOURS[0], label="Calls")
        axes.bar(strikes, puts, width, bottom=calls, color=_COLOURS[1], label="Puts")
        axes.set_xlim(strikes[0] - 3 * width, strikes[-1] + 3 * width)
        axes.set_ylim(0, 1.2 * max(map(add, calls, puts)))
        axes.set_axisbelow(True)
    return svg.getvalue()


@contextmanager
def _chart(x_label: str, y_label: str) -> Iterator[tuple[Axes, io.StringIO]]:
    with matplotlib.rc_context(
        {"svg.fonttype": "none", "date.converter": "concise", "font.size": 9}
    ):
        figure = Figure(figsize=(4.6, 2.7), layout="constrained")
        axes, svg, whole = figure.subplots(), io.StringIO(), io.StringIO()
        yield axes, svg
        axes.set_xlabel(x_label, color=_INK)
        axes.set_ylabel(y_label, color=_INK)
        axes.grid(color=_GRID)
        axes.tick_params(colors=_INK, length=0)
        axes.spines[:].set_visible(False)
        axes.legend(frameon=False)
        figure.savefig(
            whole, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    # Drop the XML prologue, so that the SVG can be embedded in the page.
    svg.write("<svg" + whole.getvalue().partition("<svg")[2])
