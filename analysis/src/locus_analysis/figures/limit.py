"""The tax, or a paired difference, against the size of a model's graphs, with its limit."""

import sys

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..extrapolation import Limit, extrapolate
from ..results import Result
from ..series import Series
from .style import TAX, drawable, errorbars, grouped, legend, looks, own_lists, panels
from .sweep import paired

# The error of a mean over fewer is itself too uncertain to weigh a fit with.
FEWEST_INSTANCES = 8


def draw(result: Result, baselines: list[Series] | None = None) -> Figure:
    shown = drawable(result, is_model, "model with a size n", "sweep `n` in the job")
    values = paired([one for one in shown if one not in baselines], baselines) if baselines else taxes(shown)
    curves = grouped(values, family)
    figure, (axes,) = panels(1, 7.5, 4.5)
    for (name, sizes), look in zip(curves.items(), looks(curves).values(), strict=True):
        text = draw_curve(axes, {series: values[series] for series in sizes}, look, f"{name}: ")
        print(text, file=sys.stderr)
    axes.set(ylabel=f"{TAX} − {TAX} of {baselines[0].algorithm}" if baselines else TAX)
    legend(axes)
    return figure


def is_model(series: Series) -> bool:
    return {"n", "model"} <= series.graph_attrs.keys()


def family(series: Series) -> str:
    """What it is, but for its size."""
    if not is_model(series):
        return series.algorithm
    others = "".join(
        f", {key} = {value}".removesuffix(".0") for key, value in series.parameters.items() if key != "n"
    )
    return f"{series.algorithm} on {series.graph_attrs['model']}{others}{own_lists(series)}"


def taxes(all_series: list[Series]) -> dict[Series, tuple[float, ...]]:
    """For each series, its tax, the error, and the number of instances."""
    return {one: (one.attrs["n1_mean"], one.ensemble_error, instances(one)) for one in all_series}


def instances(series: Series) -> int:
    return int(series.finished.any(axis=1).sum())


def draw_curve(
    axes: Axes, values: dict[Series, tuple[float, ...]], look: tuple[str, str], name: str = ""
) -> str:
    """Draws one family and its fit, and returns its label."""
    # Two experiments on one model share their samples, so the larger stands for both.
    in_order = sorted(values, key=lambda series: (series.nodes, values[series][2], series.finished.sum()))
    by_size = {series.nodes: values[series] for series in in_order}
    nodes = np.array(list(by_size), dtype=float)
    means, errors, counts = np.array(list(by_size.values())).T
    is_fitted = (errors > 0) & (counts >= FEWEST_INSTANCES)
    fit = extrapolate(nodes[is_fitted], means[is_fitted], errors[is_fitted])
    label = name + (fit.text if isinstance(fit, Limit) else fit)
    errorbars(axes, nodes, means, errors, look, label=label if name else label.replace(", ", ",\n", 1))
    if isinstance(fit, Limit):
        between = np.geomspace(nodes[0], nodes[-1], 100)
        axes.plot(between, fit.at(between), color=look[0], linewidth=1)
        axes.axhspan(fit.value - fit.error, fit.value + fit.error, color=look[0], alpha=0.25, linewidth=0.5)
    axes.set(xlabel="N", xscale="log")
    return label
