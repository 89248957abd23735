"""Fig. 5: histograms of the tax, one panel for each graph.

On a large graph the histograms are narrow and lie far apart. The axis is then broken, and each part has its
own scales.
"""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..errors import AnalysisError
from ..paper import ER_GRAPH, ER_TAXES
from ..results import Result
from ..series import Series
from .style import TAX, check_panels, grouped, legend, looks, panel_grid

# A histogram gets at least this share of the width of its part.
LEAST_SHARE = 0.2
# Beside the histograms of a part, as a share of their range.
MARGIN = 0.08
# Above the highest bar.
HEADROOM = 1.05


def draw(result: Result) -> Figure:
    graphs = grouped(result.begun, lambda series: (series.experiment, series.graph))
    if not graphs:
        raise AnalysisError(f"{result.path} has no finished sample yet; run the job again")
    check_panels(len(graphs))
    all_parts = [neighbouring(curves) for curves in graphs.values()]
    figure, grid = panel_grid(len(graphs), width=2.2 + 2 * max(map(len, all_parts)), height=4)
    look = looks(series.algorithm for series in result.series)
    for index, (curves, parts) in enumerate(zip(graphs.values(), all_parts, strict=True)):
        panel = figure.add_subfigure(grid[index])
        panel.suptitle(curves[0].title)
        all_axes = panel.subplots(1, len(parts), squeeze=False)[0]
        for axes, part in zip(all_axes, parts, strict=True):
            _draw_part(axes, part, curves, look)
        all_axes[0].set_ylabel(f"P({TAX})")
        for left, right in zip(all_axes, all_axes[1:], strict=False):
            _mark_break(left, right)
    return figure


def neighbouring(curves: list[Series]) -> list[list[Series]]:
    """Sorts the histograms from left to right, in parts that can share an axis."""
    parts: list[list[Series]] = []
    for series in sorted(curves, key=lambda series: _span([series])):
        if parts and _can_share_an_axis([*parts[-1], series]):
            parts[-1].append(series)
        else:
            parts.append([series])
    return parts


def _can_share_an_axis(part: list[Series]) -> bool:
    low, high = _span(part)
    spans = (_span([series]) for series in part)
    return min(end - start for start, end in spans) >= LEAST_SHARE * (high - low)


def _span(part: list[Series]) -> tuple[float, float]:
    edges = [series.arrays["histogram/edges"] for series in part]
    return min(float(own[0]) for own in edges), max(float(own[-1]) for own in edges)


def _draw_part(
    axes: Axes, part: list[Series], curves: list[Series], look: dict[str, tuple[str, str]]
) -> None:
    """All `curves` are drawn, since one of another part may reach into this one."""
    own = {series.algorithm for series in part}
    for series in curves:
        is_default = ":" not in series.algorithm
        axes.stairs(
            series.arrays["histogram/density"],
            series.arrays["histogram/edges"],
            fill=is_default,
            alpha=0.6 if is_default else 1,
            color=look[series.algorithm][0],
            label=f"{series.algorithm}: {series.attrs['n1_mean']:.5f}" if series.algorithm in own else None,
        )
    low, high = _span(part)
    if part[0].graph == ER_GRAPH and "lc" in own:
        paper = ER_TAXES["lc"]
        axes.axvline(paper, color="black", linestyle=":", label=f"lc in the paper: {paper:.3f}")
        low, high = min(low, paper), max(high, paper)
    top = max(series.arrays["histogram/density"].max() for series in part)
    margin = MARGIN * (high - low)
    axes.set(xlabel=TAX, xlim=(low - margin, high + margin), ylim=(0, HEADROOM * top))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator("auto" if len(part) == len(curves) else 3))
    legend(axes, ncols=1)


def _mark_break(left: Axes, right: Axes) -> None:
    left.spines.right.set_visible(False)
    for axes, side in ((left, 1), (right, 0)):
        axes.plot(
            [side, side],
            [0, 1],
            "k",
            ls="",
            marker=(2, 0, -30),
            ms=12,
            transform=axes.transAxes,
            clip_on=False,
        )
