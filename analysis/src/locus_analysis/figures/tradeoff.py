"""The tax of each algorithm against the time that it takes."""

from typing import Any

from matplotlib.figure import Figure

from ..errors import AnalysisError
from ..results import Result
from .style import CHOOSE, MOST_CURVES, TAX, errorbars, grouped, looks, panels

# For the number of columns in the legend.
LETTERS_PER_INCH = 11
MARKER_LETTERS = 8


def draw(result: Result) -> Figure:
    """A panel for each graph, whichever experiments have it."""
    if not result.begun:
        raise AnalysisError(f"{result.path} has no finished sample; run its job first")
    by_graph = grouped(result.begun, lambda series: series.title)
    figure, all_axes = panels(len(by_graph), height=3.2)
    look = looks(series.algorithm for series in result.begun)
    if len(look) > MOST_CURVES:
        raise AnalysisError(f"{len(look)} algorithms pass the limit of {MOST_CURVES}; {CHOOSE}")
    legend: dict[str, Any] = {}
    for axes, (graph, on_graph) in zip(all_axes, by_graph.items(), strict=True):
        for series in on_graph:
            seconds = series.summary["seconds_mean"]
            tax, error = series.attrs["n1_mean"], series.ensemble_error
            errorbars(axes, [seconds], [tax], [error], look[series.algorithm], markersize=8)
            legend[series.algorithm] = axes.containers[-1]
        axes.set(title=graph.replace(" (", "\n("), xlabel="seconds for a sample", ylabel=TAX, xscale="log")
        axes.margins(0.1)
    columns = int(figure.get_figwidth() * LETTERS_PER_INCH / (max(map(len, legend)) + MARKER_LETTERS))
    figure.legend(list(legend.values()), list(legend), loc="outside lower center", ncols=max(1, columns))
    return figure
