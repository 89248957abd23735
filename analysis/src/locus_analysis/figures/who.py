"""How often a node serves, against its degree. One panel for each graph."""

import math
from dataclasses import replace

from matplotlib.figure import Figure

from ..kept import frequency_of
from ..results import Result
from .style import drawable, errorbars, grouped, legend, looks, panels

# From this degree the axis is logarithmic, and linear only up to 1 so that it shows isolated nodes.
WIDE_RANGE = 40
# Higher degrees are rare and lie close together, so they share bins of equal width on that axis.
BINS_PER_DECADE = 10


def draw(result: Result) -> Figure:
    """Each point is a mean over the nodes of one degree or one bin of degrees, with its standard error."""
    advice = 'run an experiment with keep = ["frequency"]'
    keeping = drawable(
        result, lambda series: series.point.get("keep", {}).get("frequency", False), "frequency", advice
    )
    graphs = grouped(keeping, lambda series: (series.experiment, series.title))
    look = looks(series.algorithm for series in keeping)
    figure, all_axes = panels(len(graphs), height=4)
    for axes, ((_, graph), on_graph) in zip(all_axes, graphs.items(), strict=True):
        nodes = frequency_of(replace(result, series=on_graph))
        for algorithm, own in nodes.groupby("algorithm", sort=False):
            bins = own.groupby(own.degree.map(_bin))
            means, errors = bins.frequency.mean(), bins.frequency.sem()
            style = {"label": algorithm, "markersize": 4, "elinewidth": 0.6}
            errorbars(axes, bins.degree.mean(), means, errors, look[algorithm], **style)
        if nodes.degree.max() >= WIDE_RANGE:
            axes.set_xscale("symlog", linthresh=1, linscale=0.3)
            axes.set_xlim(0.9 * nodes.degree.min() - 0.1, 1.2 * nodes.degree.max())
        axes.set(
            title=graph, xlabel="degree", ylabel="share of samples in which a node serves", ylim=(-0.03, 1.03)
        )
        legend(axes)
    return figure


def _bin(degree: int) -> int:
    if degree < WIDE_RANGE:
        return degree
    return WIDE_RANGE + int(BINS_PER_DECADE * math.log10(degree / WIDE_RANGE))
