"""Fig. 3: the tax against the mean degree, one panel for each family of graphs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..paper import ER_GRAPH, ER_TAXES
from ..results import Result
from ..series import Series
from .style import TAX, drawable, errorbars, grouped, legend, looks, own_lists, panels


def draw(result: Result) -> Figure:
    on_models = drawable(
        result,
        lambda series: {"c", "model"} <= series.graph_attrs.keys(),
        "sample on a model with a mean degree c",
        "see `locus example fig3`",
    )
    families = grouped(on_models, _family)
    figure, all_axes = panels(len(families), height=4.2)
    look = looks(series.algorithm for series in on_models)
    for axes, (family, points) in zip(all_axes, families.items(), strict=True):
        points.sort(key=_degree)
        for algorithm, curve in grouped(points, lambda series: series.algorithm).items():
            means, errors = zip(*((one.attrs["n1_mean"], one.ensemble_error) for one in curve), strict=True)
            errorbars(axes, [*map(_degree, curve)], means, errors, look[algorithm], label=algorithm)
        if "best_response_theory" in points[0].graph_attrs:
            _draw_theory(axes, points)
        published = [s for s in points if s.graph == ER_GRAPH and s.algorithm in ER_TAXES]
        if published:
            taxes = [ER_TAXES[series.algorithm] for series in published]
            axes.plot([*map(_degree, published)], taxes, "rx", label="the paper")
        axes.set(title=family, xlabel="mean degree c", ylabel=TAX)
        legend(axes)
    return figure


def _degree(series: Series) -> float:
    return float(series.graph_attrs["c"])


def _family(series: Series) -> str:
    others = {key: value for key, value in series.parameters.items() if key not in ("n", "c")}
    texts = {key: f"{value:g}" if isinstance(value, float) else value for key, value in others.items()}
    named = "".join(f", {'γ' if key == 'gamma' else key} = {text}" for key, text in texts.items())
    return f"{series.graph_attrs['model'].upper()}{named}, N = {series.nodes}{own_lists(series)}"


def _draw_theory(axes: Axes, points: list[Series]) -> None:
    """The theory is stored at each point. Between points it is close to a power of 1 + c."""
    degrees = np.array([*map(_degree, points)])
    taxes = np.log([series.graph_attrs["best_response_theory"] for series in points])
    between = np.linspace(degrees[0], degrees[-1], 200)
    curve = np.exp(np.interp(np.log1p(between), np.log1p(degrees), taxes))
    marker = "_" if degrees[0] == degrees[-1] else ""
    axes.plot(between, curve, color="gray", linewidth=1, marker=marker, markersize=20, label="theory of br")
