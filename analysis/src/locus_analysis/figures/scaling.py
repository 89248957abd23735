"""Time against the size of the graph, and speed against the number of workers."""

import itertools
import json
from typing import Any

from matplotlib.figure import Figure

from ..errors import AnalysisError
from ..results import Result
from .style import drawable, grouped, legend, looks, panels

DASHES = ("-", "--", ":", "-.")


def against_size(result: Result) -> Figure:
    usable = drawable(
        result,
        lambda series: series.summary["edges"] > 0,
        "sample on a graph with links",
        "see `locus example million`",
    )
    figure, (whole, each) = panels(2, height=4)
    look = looks(series.algorithm for series in usable)
    # A line joins the sizes of one model, or all files.
    families = grouped(usable, lambda series: series.graph_attrs.get("model", "files"))
    for (family, of_family), dashes in zip(families.items(), itertools.cycle(DASHES)):
        for algorithm, curve in grouped(of_family, lambda series: series.algorithm).items():
            points = sorted((int(s.graph_attrs["edges"]), float(s.summary["seconds_mean"])) for s in curve)
            links, seconds = zip(*points, strict=True)
            colour, marker = look[algorithm]
            style: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": dashes}
            whole.loglog(links, seconds, label=algorithm, **style)
            each.loglog(links, [1e9 * time / count for count, time in points], **style)
        each.plot([], [], color="black", linestyle=dashes, label=family)
    whole.set(xlabel="links", ylabel="seconds for a sample")
    each.set(xlabel="links", ylabel="nanoseconds for a link")
    lines = {line.get_label(): line for line in reversed(whole.lines)}
    legend(whole, handles=[lines[algorithm] for algorithm in look])
    legend(each)
    return figure


def against_workers(results: list[Result]) -> Figure:
    """A worker is one thread of one rank. Speed is relative to the result with the fewest."""
    work = [
        [(s.graph, s.algorithm, s.point["instances"], s.point["samples"]) for s in result.series]
        for result in results
    ]
    rates = []
    for result, its_work in zip(results, work, strict=True):
        runs = json.loads(result.file.attrs["runs"])
        if its_work != work[0]:
            raise AnalysisError(f"{result.path} and {results[0].path} are of different jobs; compare one job")
        if result.shortfall or len(runs) != 1:
            raise AnalysisError(f"{result.path} is not from one unbroken run, so its time means nothing")
        rates.append((runs[0]["ranks"] * runs[0]["threads"], runs[0]["ranks"], 1 / runs[0]["seconds"]))
    fewest, _, base = min(rates)
    figure, (axes,) = panels(1, height=4)
    counts = sorted({workers for workers, _, _ in rates})
    axes.plot(counts, [count / fewest for count in counts], "k:", label="ideal")
    for label, marker, has_ranks in (("threads", "o", False), ("MPI ranks", "x", True)):
        if points := [(workers, rate / base) for workers, ranks, rate in rates if (ranks > 1) == has_ranks]:
            axes.plot(*zip(*points, strict=True), marker, label=label)
    axes.set(xlabel="workers", ylabel=f"speed-up over {fewest}", xticks=counts)
    legend(axes)
    return figure
