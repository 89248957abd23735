"""Fig. 5 at scale: the distribution of the tax as the graph grows. Each algorithm has its own panels.

Graphs from files are no series of sizes, so they get only the histograms.
Each sample is measured from its own instance's mean, so the spread between instances widens no histogram.
A series with ladders gets the panels of `ladders` instead, which also show its direct samples.
"""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..errors import AnalysisError
from ..rare_events import has_ladders
from ..results import Result
from ..series import Series
from . import ladders, limit
from .ladders import FEWEST_SAMPLES
from .limit import is_model
from .style import TAX, errorbars, grouped, legend, note, panels

BINS_PER_DEVIATION = 4
# Panels in a row.
ROW = 3
WITHIN = ("tab:blue", "o")
BETWEEN = ("tab:orange", "s")
SHAPES = (("skewness", "skewness"), ("kurtosis", "excess kurtosis"))


def draw(result: Result) -> Figure:
    far = [series for series in result.begun if has_ladders(series)]
    far_families = grouped(far, limit.family)
    plain = [series for series in result.begun if not has_ladders(series)]
    # Direct samples get panels of their own only in a family that the ladders do not cover.
    uncovered = {
        limit.family(one) for one in plain if not any(ladders.is_direct(one, other) for other in far)
    }
    begun = [series for series in plain if limit.family(series) in uncovered]
    families = {
        name: sizes for name, sizes in grouped(begun, limit.family).items() if any(map(_has_spread, sizes))
    }
    if not families and not far:
        raise AnalysisError(
            f"{result.path} has no graph with several samples that differ; see `locus example fig5`"
        )
    left_out = [series for series in begun if limit.family(series) not in families]
    note(left_out, "is left out, as no instance has samples that differ")
    too_few = [series for sizes in families.values() for series in sizes if not _has_histogram(series)]
    note(too_few, f"has no histogram, which takes {FEWEST_SAMPLES} samples, not all equal")
    families = {name: sizes for name, sizes in families.items() if _has_points(sizes)} or families
    count = sum(2 * ROW if is_model(sizes[0]) else ROW for sizes in families.values())
    columns = ROW if families else ladders.PANELS
    figure, all_axes = panels(
        count + columns * len(far_families), 12.6 / columns, 3.3 if families else 4.2, columns
    )
    free = iter(all_axes)
    for family, sizes in families.items():
        sizes.sort(key=lambda series: series.nodes)
        collapse, tails = next(free), next(free)
        _draw_histograms(collapse, tails, sizes)
        if is_model(sizes[0]):
            _draw_shape(next(free), sizes)
            _draw_mean(next(free), sizes)
            _draw_variance(next(free), sizes)
        spare = next(free)
        spare.legend(*collapse.get_legend_handles_labels(), loc="center", title=family, frameon=False)
        spare.set_axis_off()
    for family, sizes in far_families.items():
        law, rate, *unused = (next(free) for _ in range(columns))
        ladders.draw(law, rate, sorted(sizes, key=lambda series: series.nodes), result.begun)
        law.set_title(family)
        for axes in unused:
            axes.remove()
    return figure


def _has_spread(series: Series) -> bool:
    return bool(series.attrs.get("n1_sd_within", 0) > 0)


def _has_histogram(series: Series) -> bool:
    return series.attrs["samples_done"] >= FEWEST_SAMPLES and _has_spread(series)


def _has_points(sizes: list[Series]) -> bool:
    return is_model(sizes[0]) or any(map(_has_histogram, sizes))


def rescaled_histogram(series: Series) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.int64]]:
    """Each bin's centre in deviations from the instance's mean, its density, and its count."""
    servers = np.round(series.taxes[series.finished.sum(axis=1) > 1] * series.nodes)
    steps = (servers - np.nanmean(servers, axis=1, keepdims=True))[~np.isnan(servers)]
    # This is less than the series' deviation, as each sample pulls its instance's mean towards itself.
    deviation = steps.std()
    # Every bin holds the same whole number of set sizes, or the plot would show a comb.
    width = max(1, round(deviation / BINS_PER_DEVIATION))
    _, which, found = np.unique(np.floor(steps / width + 0.5), return_inverse=True, return_counts=True)
    centres = np.bincount(which, steps) / found
    return centres / deviation, found / (steps.size * width / deviation), found


def _draw_histograms(collapse: Axes, tails: Axes, sizes: list[Series]) -> None:
    widest = 4.0
    for series, colour in zip(sizes, colormaps["viridis"](np.linspace(0, 0.9, len(sizes))), strict=True):
        if _has_histogram(series):
            centres, density, counts = rescaled_histogram(series)
            for axes in (collapse, tails):
                axes.errorbar(
                    centres,
                    density,
                    density / np.sqrt(counts),
                    fmt="o",
                    color=colour,
                    ms=3,
                    lw=0.6,
                    capsize=1.5,
                    label=_label(series),
                )
            widest = max(widest, np.abs(centres).max())
    between = np.linspace(-widest, widest, 200)
    for axes in (collapse, tails):
        axes.plot(
            between, np.exp(-(between**2) / 2) / np.sqrt(2 * np.pi), "k-", linewidth=1, label="Gaussian"
        )
        axes.set(xlabel=f"({TAX} − the instance's mean) / sd", ylabel="density")
    collapse.set(title=f"{sizes[0].algorithm}: collapse", xlim=(-4, 4))
    tails.set(title=f"{sizes[0].algorithm}: tails", yscale="log")


def _label(series: Series) -> str:
    samples = f"{series.attrs['samples_done']} samples"
    if is_model(series):
        return f"N = {series.nodes}, {samples}"
    lines = [f"{series.title}, {samples}"]
    for name, label in SHAPES:
        value, error = (series.attrs.get(f"n1_{name}{ending}", np.nan) for ending in ("", "_se"))
        if np.isfinite(value + error):
            lines.append(f"{label} {value:.2f} ± {error:.2f}")
    return "\n".join(lines)


def _draw_shape(axes: Axes, sizes: list[Series]) -> None:
    shown = [series for series in sizes if series.finished.sum() >= FEWEST_SAMPLES]
    for (name, label), look in zip(SHAPES, (WITHIN, BETWEEN), strict=True):
        values, errors = (_attribute(shown, f"n1_{name}{ending}") for ending in ("", "_se"))
        errorbars(axes, _nodes(shown), values, errors, look, label=label)
    axes.axhline(0, color="black", linewidth=1)
    axes.set(title=f"{sizes[0].algorithm}: shape", xlabel="N", xscale="log", xlim=_size_range(sizes))
    legend(axes)


def _draw_mean(axes: Axes, sizes: list[Series]) -> None:
    limit.draw_curve(axes, limit.taxes(sizes), WITHIN)
    axes.set(title=f"{sizes[0].algorithm}: mean", ylabel=TAX)
    legend(axes)


def _draw_variance(axes: Axes, sizes: list[Series]) -> None:
    nodes = _nodes(sizes)
    within, error, between = (_attribute(sizes, f"n1_sd_{key}") for key in ("within", "within_se", "between"))
    errorbars(axes, nodes, nodes * within**2, 2 * nodes * within * error, WITHIN, label="between samples")
    # The error of a variance of so many means, if those are Gaussian.
    instances = np.array([*map(limit.instances, sizes)])
    of_means = instances * _attribute(sizes, "n1_se") ** 2
    errors = nodes * of_means * np.sqrt(2 / np.maximum(1, instances - 1))
    errorbars(axes, nodes * 1.15, nodes * between**2, errors, BETWEEN, label="between instances")
    axes.set(title=f"{sizes[0].algorithm}: variance", xlabel="N", ylabel=f"N × variance of {TAX}")
    axes.set(xscale="log", xlim=_size_range(sizes))
    axes.set_ylim(bottom=0)
    legend(axes)


def _size_range(sizes: list[Series]) -> tuple[float, float]:
    """A logarithmic axis cannot find its own range where no value is known."""
    return sizes[0].nodes / 2, sizes[-1].nodes * 2


def _nodes(sizes: list[Series]) -> NDArray[np.float64]:
    return np.array([series.nodes for series in sizes], dtype=float)


def _attribute(sizes: list[Series], key: str) -> NDArray[np.float64]:
    return np.array([series.attrs.get(key, np.nan) for series in sizes], dtype=float)
