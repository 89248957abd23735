"""Fig. 2: the share of servers over time under best response."""

import numpy as np
from matplotlib.figure import Figure

from ..results import Result
from .style import TAX, legend, panels, with_observable


def draw(result: Result) -> Figure:
    graphs = with_observable(result, "history", "run an algorithm such as br:record=true")
    figure, all_axes = panels(len(graphs), height=4.2)
    for axes, (graph, curves) in zip(all_axes, graphs.items(), strict=True):
        for series in curves:
            taxes = series.mean_share("history")
            label = f"from {series.attrs.get('start', 0):g}, ending at {taxes[-1]:.4f}"
            axes.plot(np.arange(len(taxes)) * series.observables["history"]["time_step"], taxes, label=label)
        if theory := curves[0].graph_attrs.get("best_response_theory"):
            axes.axhline(theory, color="black", linestyle=":", label=f"theory from 0: {theory:.4f}")
        axes.set(title=graph, xlabel="time t", ylabel=TAX)
        legend(axes)
    return figure
