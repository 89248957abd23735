"""Fig. 4: the steps of local consensus on a small graph, from `locus trace --json`."""

import json
from pathlib import Path
from typing import Any

import networkx as nx
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import AnalysisError
from .style import panels

MOST_NODES = 100
KEY = (
    "blue: server    green: served    white: unserved    red ring: may be drawn    beside a node: its impact"
)


def draw(path: Path) -> Figure:
    try:
        trace = json.loads(path.read_bytes())
        names, steps = trace["names"], trace["steps"]
        if len(names) > MOST_NODES:
            raise AnalysisError(f"{path}: a drawing is limited to {MOST_NODES} nodes")
        graph = nx.empty_graph(len(names))
        graph.add_edges_from(trace["links"])
        places = nx.spring_layout(graph, seed=1, iterations=500)
        figure, all_axes = panels(len(steps), height=3.4)
        for number, (axes, step) in enumerate(zip(all_axes, steps, strict=True), start=1):
            _draw_step(axes, graph, places, names, step)
            axes.set_title(f"Step {number}: {_caption(step, names)}")
    except (ValueError, LookupError, TypeError, ZeroDivisionError) as error:
        raise AnalysisError(
            f"{path} is no trace ({error}); make one with `locus trace GRAPH --json`"
        ) from error
    figure.supxlabel(KEY, fontsize="medium")
    return figure


def _caption(step: dict[str, Any], names: list[str]) -> str:
    if step["action"] == "done":
        return f"{len(step['servers'])} servers remain"
    fate = "is drawn to serve" if step["action"] == "serve" else "is polished away"
    return f"node {names[step['chosen']]} {fate}"


def _draw_step(
    axes: Axes, graph: nx.Graph, places: dict[int, Any], names: list[str], step: dict[str, Any]
) -> None:
    for link in graph.edges:
        axes.plot(*zip(*(places[end] for end in link), strict=True), color="gray", linewidth=1, zorder=1)
    for node, (x, y) in places.items():
        fill = "white" if node in step["unserved"] else "lightgreen"
        if node in step["servers"]:
            fill = "cornflowerblue"
        ring, width = ("red", 2.5) if node in step["candidates"] else ("black", 1)
        axes.scatter(x, y, s=300, color=fill, edgecolors=ring, linewidths=width, zorder=2)
        axes.text(x, y, names[node], ha="center", va="center", fontsize=8)
        axes.annotate(step["impacts"][node], (x, y), (9, 7), textcoords="offset points", weight="bold")
    axes.margins(0.12)
    axes.set_axis_off()
