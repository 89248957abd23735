"""Fig. 3: the tax against the mean degree, one panel for each family of graphs."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import AnalysisError
from ..paper import ER_TAXES
from ..results import Result, Series
from .style import TAX, grouped, look, panels


def draw(result: Result) -> Figure:
    on_models = [
        series for series in result.series if "model" in series.graph_attrs and series.finished.any()
    ]
    if not on_models:
        raise AnalysisError(f"{result.path} has no sample on a model; run jobs/fig3.toml")
    families = grouped(on_models, _family)
    figure, all_axes = panels(len(families), height=4.2)
    for axes, (family, points) in zip(all_axes, families.items(), strict=True):
        points.sort(key=_degree)
        for algorithm, curve in grouped(points, lambda series: series.algorithm).items():
            colour, marker = look(algorithm)
            means, errors = ([series.attrs[key] for series in curve] for key in ("n1_mean", "n1_se"))
            shape: dict[str, Any] = {
                "color": colour,
                "marker": marker,
                "fillstyle": "none",
                "capsize": 2,
                "label": algorithm,
            }
            axes.errorbar([*map(_degree, curve)], means, errors, linestyle="none", **shape)
        _draw_theory(axes, points)
        if points[0].graph_attrs["model"] == "er" and 10 in map(_degree, points):
            axes.plot([10] * len(ER_TAXES), [*ER_TAXES.values()], "rx", label="the paper")
        axes.set(title=family, xlabel="mean degree c", ylabel=TAX)
        axes.legend()
    return figure


def _degree(series: Series) -> float:
    return float(series.graph_attrs["c"])


def _family(series: Series) -> str:
    gamma = f", γ = {series.graph_attrs['gamma']:g}" if "gamma" in series.graph_attrs else ""
    return f"{series.graph_attrs['model'].upper()}{gamma}, N = {series.nodes}"


def _draw_theory(axes: Axes, points: list[Series]) -> None:
    """The theory is stored at each point. Between points it is close to a power of 1 + c."""
    degrees = np.array([*map(_degree, points)])
    taxes = np.log([series.graph_attrs["best_response_theory"] for series in points])
    between = np.linspace(degrees[0], degrees[-1], 200)
    curve = np.exp(np.interp(np.log1p(between), np.log1p(degrees), taxes))
    axes.plot(between, curve, color="gray", linewidth=1, label="theory of br")
