"""The far tails of the tax, from ladders: log10 P with its errors, and the rate function −ln P / N."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..rare_events import law_of
from ..series import Series
from .style import TAX, legend, note

PANELS = 2
# Fewer make no histogram.
FEWEST_SAMPLES = 100
NOT_KNOWN: dict[str, Any] = {"marker": "x", "ms": 4, "alpha": 0.45, "linestyle": "none", "label": "not known"}


def is_direct(series: Series, ladders: Series) -> bool:
    """Whether `series` draws plain samples from the law that the `ladders` estimate."""
    return (
        series.problems == ladders.problems
        and series.mechanism == ladders.mechanism
        and series.options["polish"] == ladders.options["polish"]
        and (series.options.get("rule", "paper"), series.options.get("updates", "single"))
        == ("paper", "single")
    )


def draw(law_axes: Axes, rate_axes: Axes, sizes: list[Series], all_series: list[Series]) -> None:
    """Each instance has its own law, and so its own curve."""
    laws = [law_of(series) for series in sizes]
    colours = iter(colormaps["viridis"](np.linspace(0, 0.8, sum(law.instance.nunique() for law in laws))))
    for series, law in zip(sizes, laws, strict=True):
        _say_doubts(series, law)
        direct = [other.taxes for other in all_series if is_direct(other, series)]
        for instance, own in law.groupby("instance"):
            nodes, colour = series.instance_nodes[instance], next(colours)
            taxes = np.concatenate([taxes[instance] for taxes in direct if instance < len(taxes)])
            _draw_histogram(law_axes, taxes[np.isfinite(taxes)], nodes, colour)
            known, doubtful = own[own.known], own[~own.known]
            label = f"N = {nodes}" if "n" in series.parameters else series.title
            label += f", instance {instance}" if len(series.instance_nodes) > 1 else ""
            for axes, scale in [(law_axes, 1), (rate_axes, -np.log(10) / nodes)]:
                values, errors = scale * known.log10_probability, abs(scale) * known.log10_probability_se
                axes.errorbar(known.n1, values, errors, fmt="o", color=colour, markersize=3, label=label)
                guesses = scale * doubtful.log10_probability
                axes.plot(doubtful.n1, guesses, color=colour, **NOT_KNOWN)
                _draw_errors(axes, doubtful.n1, guesses, scale * doubtful.log10_probability_se, colour)
    law_axes.set(xlabel=TAX, ylabel=f"log₁₀ P({TAX}); shaded: direct samples")
    rate_axes.set(xlabel=TAX, ylabel=f"−ln P({TAX}) / N", title="rate function")
    legend(rate_axes, handles=[*rate_axes.containers, Line2D([], [], color="gray", **NOT_KNOWN)])


def _draw_histogram(axes: Axes, taxes: np.ndarray, nodes: int, colour: np.ndarray) -> None:
    if len(taxes) < FEWEST_SAMPLES:
        return
    sizes, counts = np.unique(np.round(taxes * nodes), return_counts=True)
    floor = np.log10(0.5 / len(taxes))
    heights = np.log10(counts / len(taxes)) - floor
    axes.bar(sizes / nodes, heights, 1 / nodes, floor, color=colour, alpha=0.25, linewidth=0, label="direct")
    _draw_errors(axes, sizes / nodes, floor + heights, np.log10(np.e) / np.sqrt(counts), colour)
    axes.use_sticky_edges = False


def _draw_errors(axes: Axes, taxes: Any, values: Any, errors: Any, colour: np.ndarray) -> None:
    axes.vlines(taxes, values - errors, values + errors, color=colour, alpha=0.45, linewidth=0.8)


def _say_doubts(series: Series, law: pd.DataFrame) -> None:
    """A ladder always strays a little beyond its depth. No note is needed for those sizes."""
    wanted = law[~law.known & (law.log10_probability >= -series.options["depth"])]
    for doubt, sizes in wanted.groupby("doubt"):
        advice = "draw more `samples`" if "one ladder" in doubt else "raise `tails`, or lower `depth`"
        highest = sizes.log10_probability.max()
        note(
            [series], f"is not known at {len(sizes)} sizes, up to log10 P = {highest:.1f}: {doubt}; {advice}"
        )
