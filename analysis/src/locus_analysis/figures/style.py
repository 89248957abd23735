"""What the figures share."""

import itertools
import math
import sys
from collections.abc import Callable, Hashable, Iterable
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec
from matplotlib.ticker import LogFormatter, StrMethodFormatter
from matplotlib.transforms import ScaledTranslation

from ..errors import AnalysisError
from ..results import Result
from ..series import Series

Key = TypeVar("Key", bound=Hashable)

TAX = "n₁"
MOST_PANELS = 48
MOST_CURVES = 40
MOST_NOTES = 6
CHOOSE = "choose with --experiment, --graph and --algorithm, or plot from `locus_analysis.summary`"
BELOW_LABEL_INCHES = 0.45
# Labels of up to so many letters stand in two columns.
SHORT_LABEL = 20
# The paper's colours and markers, and two more.
LOOKS = {
    "br": ("gray", "o"),
    "lc": ("tab:green", "D"),
    "bpd": ("black", "s"),
    "greedy": ("tab:red", "^"),
    "search": ("tab:blue", "v"),
}
# For all else. Their numbers have no common factor, so pairs repeat only after 130.
COLOURS = (
    *("tab:orange", "tab:purple", "tab:cyan", "tab:brown", "tab:pink", "tab:olive", "navy", "crimson"),
    *("teal", "gold", "magenta", "limegreen", "slateblue"),
)
MARKERS = "os^vDP*X<h"


def note(all_series: list[Series], text: str) -> None:
    """`text` speaks of one series. Many get a single line."""
    others = len(all_series) - 1 if len(all_series) > MOST_NOTES else 0
    for series in all_series[: 1 if others else None]:
        rest = f". So it is with {others} more series" if others else ""
        print(f"note: {series.algorithm} on {series.title} {text}{rest}", file=sys.stderr)


def drawable(result: Result, has: Callable[[Series], bool], what: str, advice: str) -> list[Series]:
    """The series with finished samples that have `what` a figure shows. A note tells of the others."""
    begun = grouped(result.begun, has)
    if True not in begun:
        raise AnalysisError(f"{result.path} has no {what}; {advice}")
    note(begun.get(False, []), f"is left out, as it has no {what}")
    return begun[True]


def with_observable(result: Result, name: str, advice: str) -> dict[str, list[Series]]:
    """By graph, the series in which some sample has the observable."""
    having = drawable(result, lambda series: name in series.observables, name, advice)
    return grouped(having, lambda series: series.title)


def own_lists(series: Series) -> str:
    """For a name that spans graphs. Two experiments may have different lists of nodes under one name."""
    return f" in {series.experiment}" if {"existing", "forbidden", "needs"} & series.parameters.keys() else ""


def legend(axes: Axes, is_beside: bool = False, **more: Any) -> None:
    """Below or beside the axes, where it covers nothing. `make_room_for_legends` must follow."""
    labels = axes.get_legend_handles_labels()[1]
    if (count := len(more.get("handles", labels))) > MOST_CURVES:
        raise AnalysisError(f"{count} curves in one panel pass the limit of {MOST_CURVES}; {CHOOSE}")
    if count and is_beside:
        axes.legend(fontsize="small", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    elif count:
        below = axes.transAxes + ScaledTranslation(0, -BELOW_LABEL_INCHES, axes.figure.dpi_scale_trans)
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        more.setdefault("ncols", 2 if max(map(len, labels), default=0) <= SHORT_LABEL else 1)
        axes.legend(fontsize="small", frameon=False, **place, **more)


def make_room_for_legends(figure: Figure) -> None:
    """Makes the figure higher, so that its panels keep their size."""
    tallest: dict[float, float] = {}
    for axes in figure.axes:
        if axes.axison and (found := axes.get_legend()):
            row = round(axes.get_window_extent().y0)
            tallest[row] = max(tallest.get(row, 0), found.get_window_extent().height / figure.dpi)
    figure.set_figheight(figure.get_figheight() + sum(tallest.values()))


def plain_text() -> AbstractContextManager[None]:
    """Keeps a `$` in a name from being read as mathematics, and the fonts from Type 3."""
    return matplotlib.rc_context({"text.parse_math": False, "pdf.fonttype": 42})


class _MinorLogLabels(LogFormatter):
    """Labels the ticks between the powers of ten, where an axis has too few of those."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


def mend_log_ticks(figure: Figure) -> None:
    """Their usual labels are mathematics, which `plain_text` would show as its source."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() in ("log", "symlog"):
                axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            if axis.get_scale() == "log":
                axis.set_minor_formatter(_MinorLogLabels())
        axes.xaxis.set_tick_params(which="minor", labelsize="x-small", labelrotation=45)


def looks(labels: Iterable[str]) -> dict[str, tuple[str, str]]:
    """A colour and a marker for each label, no two alike. A mechanism at its defaults has the paper's."""
    others = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    return {label: LOOKS.get(label) or next(others) for label in dict.fromkeys(labels)}


def errorbars(axes: Axes, x: Any, y: Any, errors: Any, look: tuple[str, str], **more: Any) -> None:
    more.setdefault("linestyle", "none")
    axes.errorbar(x, y, errors, color=look[0], marker=look[1], fillstyle="none", capsize=2, **more)


def panels(
    count: int, width: float = 4.2, height: float = 3.6, columns: int = 3
) -> tuple[Figure, list[Axes]]:
    figure, grid = panel_grid(count, width, height, columns)
    return figure, [figure.add_subplot(grid[index]) for index in range(count)]


def check_panels(count: int) -> None:
    if count > MOST_PANELS:
        raise AnalysisError(f"{count} panels pass the limit of {MOST_PANELS}; {CHOOSE}")


def panel_grid(count: int, width: float, height: float, columns: int = 3) -> tuple[Figure, GridSpec]:
    check_panels(count)
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(columns * width, 6.4), rows * height), layout="constrained")
    return figure, figure.add_gridspec(rows, columns)


def grouped(all_series: Iterable[Series], key: Callable[[Series], Key]) -> dict[Key, list[Series]]:
    groups: dict[Key, list[Series]] = {}
    for series in all_series:
        groups.setdefault(key(series), []).append(series)
    return groups
