"""The unserved nodes against the servers chosen so far, with Appendix A's curve for best response."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results import Result
from ..series import Series
from .style import legend, looks, panels, with_observable


def draw(result: Result) -> Figure:
    """One panel for each graph. Each curve is a mean over the samples."""
    graphs = with_observable(result, "unserved", "run lc, greedy or br from no servers with record=true")
    look = looks(_name(series) for series in result.series)
    figure, all_axes = panels(len(graphs), height=4)
    for axes, (graph, curves) in zip(all_axes, graphs.items(), strict=True):
        for series in curves:
            _draw_curve(axes, series, "unserved", label=_name(series), color=look[_name(series)][0])
        for series in [series for series in curves if "unserved_theory" in series.observables][:1]:
            _draw_curve(axes, series, "unserved_theory", label="Appendix A", color="black", linestyle=":")
        axes.set(title=graph, xlabel="servers chosen / N", ylabel="unserved nodes / N")
        axes.set(xlim=(0, None), ylim=(0, 1))
        legend(axes)
    return figure


def _name(series: Series) -> str:
    return series.algorithm.replace(",record=true", "").replace(":record=true", "")


def _draw_curve(axes: Axes, series: Series, name: str, label: str, color: str, linestyle: str = "-") -> None:
    shares = series.mean_share(name)
    taxes = np.arange(len(shares)) * series.observables[name]["tax_step"]
    axes.plot(taxes, shares, label=label, color=color, linestyle=linestyle)
