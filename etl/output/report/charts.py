"""The report's charts, as SVG: they need no script, so they survive a mail client's filters."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etl.query.report import Rows

_INK, _GRID = "#5b6470", "#e6e9ee"
_COLOURS = ("#1f5fbf", "#d9730d", "#2b8a6e")


def futures_curve(points: Rows) -> str:
    with _chart("Maturity, or start of delivery", "Price") as (axes, svg):
        days = [point["x"] for point in points]
        axes.plot(
            days, [point["close"] for point in points], "o-", color=_COLOURS[0], label="Close"
        )
        if before := [point for point in points if point["previous_close"] is not None]:
            xs, ys = [point["x"] for point in before], [point["previous_close"] for point in before]
            axes.plot(xs, ys, "o--", color=_INK, alpha=0.6, markersize=4, label="Previous close")
        if len(days) <= 5:
            axes.set_xticks(days, [f"{day:%d %b %Y}" for day in days])
    return svg.getvalue()


def smile(points: Rows) -> str:
    with _chart("Strike", "Implied volatility") as (axes, svg):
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


@contextmanager
def _chart(x_label: str, y_label: str) -> Iterator[tuple[Axes, io.StringIO]]:
    with matplotlib.rc_context(
        {"svg.fonttype": "none", "date.converter": "concise", "font.size": 9}
    ):
        figure = Figure(figsize=(5.6, 3.1), layout="constrained")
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
