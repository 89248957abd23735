"""Any observable, or the difference from a baseline, against any swept parameter or option."""

import sys
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import AnalysisError
from ..pairs import difference
from ..results import Result, listed
from ..series import Series
from ..tables import summarise
from .style import TAX, errorbars, grouped, legend, looks, note, own_lists, panels

SIZES = ("nodes", "edges")
# The x axis where nothing is swept.
GRAPH = "graph"
# With more curves than this, each family of graphs gets its own panel.
CURVES_IN_ONE_PANEL = 8

# The family of a curve's graphs, and its algorithm.
Curve = tuple[str, str]


@dataclass(frozen=True)
class Panel:
    x: str
    curves: dict[Curve, list[Series]]


def draw(
    result: Result, x: str | None = None, y: str = "n1", log: str = "", baselines: list[Series] | None = None
) -> Figure:
    """Without `x`, each experiment takes what it sweeps.

    Each name in `y` gets its own panels. `log` names the logarithmic axes. With `baselines`, each other
    series is drawn as its paired difference from one of them.
    """
    shown = [series for series in result.begun if series not in (baselines or [])]
    if not shown:
        raise AnalysisError(f"{result.path} has no finished sample to draw; run its job first")
    names = [name.strip() for name in y.split(",")]
    all_panels = [panel for name, own in _by_axis(result, shown, x).items() for panel in _panels(name, own)]
    count = len(all_panels) * len(names)
    figure, all_axes = panels(count, 6.8 if count == 1 else 4.8, 4, len(names) if len(names) > 1 else 3)

    shown = [series for panel in all_panels for curve in panel.curves.values() for series in curve]
    table = summarise(replace(result, series=shown))
    look = looks(name for panel in all_panels for name in _names(list(panel.curves)))
    for first, name in enumerate(names):
        values = paired(shown, baselines) if baselines else _means(result, shown, table, name)
        for axes, panel in zip(all_axes[first :: len(names)], all_panels, strict=True):
            _draw_panel(axes, panel, values, look, log)
            axes.set_ylabel(
                f"{TAX} − {TAX} of {baselines[0].algorithm}" if baselines else name.replace("n1", TAX)
            )
            if baselines:
                axes.axhline(0, color="black", linewidth=0.6)
    return figure


def _place(series: Series, x: str) -> Any:
    """Its value of `x`, or None."""
    if x == GRAPH:
        return series.title
    if x in SIZES:
        return series.summary[x]
    return series.parameters.get(x, series.options.get(x.removeprefix("option_")))


def _by_axis(result: Result, shown: list[Series], x: str | None) -> dict[str, list[Series]]:
    if x is None:
        overall = _most_swept(shown)
        swept = {name: _most_swept(own) for name, own in grouped(shown, lambda one: one.experiment).items()}

        def axis(series: Series) -> str:
            choices = (swept[series.experiment], overall)
            return next((name for name in choices if name and _place(series, name) is not None), GRAPH)

        return grouped(shown, axis)
    having = grouped(shown, lambda series: _place(series, x) is not None)
    if True not in having:
        known = dict.fromkeys(key for series in shown for key in (*series.parameters, *series.options))
        choices = ", ".join([*known, *SIZES, GRAPH])
        raise AnalysisError(f"{result.path} has no parameter `{x}`; give --x one of {choices}")
    note(having.get(False, []), f"is left out, as it has no `{x}`; give --x to choose another axis")
    return {x: having[True]}


def _most_swept(all_series: list[Series]) -> str | None:
    """The parameter or option that has the most values within one kind of graph or one mechanism.

    An option that is only on or off makes two curves, and no axis.
    """
    values: dict[tuple[str, Hashable], set[Any]] = {}
    for series in all_series:
        for key, value in series.parameters.items():
            values.setdefault((key, series.graph_attrs.get("model")), set()).add(value)
    for series in all_series:
        for key, value in series.options.items():
            name = f"option_{key}" if key in series.parameters else key
            if not pd.api.types.is_bool(value):
                values.setdefault((name, series.mechanism), set()).add(value)
    swept = [(name, len(found)) for (name, _), found in values.items() if len(found) > 1]
    return max(swept, key=lambda choice: choice[1])[0] if swept else None


def _panels(x: str, shown: list[Series]) -> list[Panel]:
    curves: dict[Curve, list[Series]] = {}
    for (family, algorithm), own in grouped(shown, lambda series: _curve(series, x)).items():
        # Experiments share a curve only if the labels say all about the graphs, and no place comes twice.
        is_shared = x in (GRAPH, *SIZES) or all(
            "model" in one.graph_attrs or x not in one.parameters for one in own
        )
        experiments = grouped(own, lambda series: series.experiment)
        if len(experiments) == 1 or is_shared and len({_place(series, x) for series in own}) == len(own):
            curves[family, algorithm] = own
        else:
            curves |= {(f"{family} in {name}".strip(), algorithm): part for name, part in experiments.items()}
    if len(curves) <= CURVES_IN_ONE_PANEL:
        return [Panel(x, curves)]
    by_family: dict[str, Panel] = {}
    for curve, own in curves.items():
        by_family.setdefault(curve[0], Panel(x, {})).curves[curve] = own
    return list(by_family.values())


def _curve(series: Series, x: str) -> Curve:
    """The labels of its graph and algorithm, without what runs along the x axis."""
    if x == GRAPH:
        return "", series.algorithm
    if x not in (*series.parameters, *SIZES):
        return series.title, _without(series.algorithm, (x.removeprefix("option_"),))
    # A placement problem's settings follow the graph's own label.
    graph, space, problem = series.graph.rpartition(" ")
    if not space or problem.partition("=")[0] not in dict(series.point.get("settings", [])):
        graph, problem = series.graph, ""
    problem = _without(f":{problem}", (x,)).removeprefix(":")
    if "model" in series.graph_attrs:
        graph = _without(graph, ("n", "side") if x in SIZES else (x,))
    elif sweep := series.point.get("sweep"):
        graph = sweep["name"]
        for key, _ in sweep["parameters"]:
            text = f"{series.parameters[key]}".removesuffix(".0")
            if key != x and not (x in SIZES and key.lower() == "n"):
                graph = (
                    graph.replace(f"{{{key}}}", text) if f"{{{key}}}" in graph else f"{graph}, {key}={text}"
                )
    elif x in SIZES and not series.members:
        graph = "rewired files" if "rewired_from" in series.graph_attrs else "files"
    return f"{graph} {problem}".rstrip() + own_lists(series), series.algorithm


def _without(label: str, keys: tuple[str, ...]) -> str:
    name, _, settings = label.partition(":")
    rest = [setting for setting in settings.split(",") if setting and setting.split("=")[0] not in keys]
    return f"{name}:{','.join(rest)}" if rest else name


def _names(curves: list[Curve]) -> list[str]:
    """What tells each curve from the others."""
    if len({graph for graph, _ in curves}) == 1:
        return [algorithm for _, algorithm in curves]
    return [f"{algorithm} on {graph}" if graph else algorithm for graph, algorithm in curves]


def _means(
    result: Result, shown: list[Series], table: pd.DataFrame, y: str
) -> dict[Series, tuple[float, ...]]:
    """The value of `y` and its error, for each series that has it."""
    for column in (y, f"{y}_mean"):
        if column in table and pd.api.types.is_numeric_dtype(table[column]) and table[column].notna().any():
            errors = table.get(f"{column.removesuffix('_mean')}_se", [float("nan")] * len(table))
            rows = zip(shown, table[column], errors, strict=True)
            return {
                series: (mean, np.nan if series.is_single_instance else error)
                for series, mean, error in rows
                if pd.notna(mean)
            }
    known = [name.removesuffix("_mean") for name in table if name.endswith("_mean")]
    raise AnalysisError(f"{result.path} has no observable `{y}`; give --y one of {', '.join(known)}, gap")


def paired(shown: list[Series], baselines: list[Series]) -> dict[Series, tuple[float, ...]]:
    """For each series, its difference from a baseline, the error, and the number of paired instances.

    The baseline is that of its own experiment, or else one on the same problems.
    """
    if len(labels := dict.fromkeys(series.algorithm for series in baselines)) > 1:
        raise AnalysisError(f"the baseline must be one algorithm; choose among {listed(labels)}")
    own_baselines = {id(series.point): series for series in baselines}
    with_problem = {problem: series for series in reversed(baselines) for problem in series.problems}
    values: dict[Series, tuple[float, ...]] = {}
    for series in shown:
        choices = (own_baselines.get(id(series.point)), *map(with_problem.get, series.problems))
        baseline = next(filter(None, choices), None)
        if baseline and (row := difference(series, baseline)):
            error = np.nan if row["single_instance"] else row["n1_difference_se"]
            values[series] = row["n1_difference"], error, row["instances"]
    text = f"is left out, as {baselines[0].algorithm} has no samples on its graphs"
    if not values:
        raise AnalysisError(f"every series {text}")
    note([series for series in shown if series not in values], text)
    return values


def _draw_panel(
    axes: Axes,
    panel: Panel,
    values: dict[Series, tuple[float, ...]],
    look: dict[str, tuple[str, str]],
    log: str,
) -> None:
    x = panel.x
    curves = {
        curve: drawn
        for curve, own in panel.curves.items()
        if (drawn := [one for one in own if one in values])
    }
    all_places = [_place(series, x) for own in curves.values() for series in own]
    is_number = all(pd.api.types.is_number(place) and not pd.api.types.is_bool(place) for place in all_places)
    full_names = dict(zip(panel.curves, _names(list(panel.curves)), strict=True))
    for name, (curve, own) in zip(_names(list(curves)), curves.items(), strict=True):
        own = sorted(own, key=lambda series: _place(series, x)) if is_number else own
        places = [_place(series, x) for series in own]
        texts = [str(place).lower() if pd.api.types.is_bool(place) else str(place) for place in places]
        means, bars, *_ = zip(*(values[series] for series in own), strict=True)
        line = {"label": name, "linewidth": 1, "linestyle": "-" if is_number else "none"}
        errorbars(axes, places if is_number else texts, means, bars, look[full_names[curve]], **line)
    families = {family for family, _ in curves}
    axes.set(xlabel=x, title=families.pop() if len(families) == 1 else "")
    if "x" in log and is_number and (lowest := min(all_places, default=1)) <= 0:
        print(f"note: a logarithmic axis cannot show {x} = {lowest:g}", file=sys.stderr)
    axes.set(**{f"{axis}scale": "log" for axis in log if curves and (is_number or axis == "y")})
    if x == GRAPH:
        # Labels of graphs are long, and need the room below the axes.
        axes.set_xlabel("")
        for label in axes.get_xticklabels():
            label.set(rotation=20, ha="right", fontsize="small")
        axes.margins(x=0.15)
    legend(axes, is_beside=x == GRAPH)
