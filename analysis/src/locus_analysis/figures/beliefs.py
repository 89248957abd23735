"""The energy and entropy of belief propagation, from `locus beliefs --json`."""

import json
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ..errors import AnalysisError
from .style import TAX, legend, panels

LABELS = {"x": "inverse temperature x", "energy": f"energy {TAX}", "entropy": "entropy per node"}


def draw(path: Path) -> Figure:
    try:
        found = json.loads(path.read_bytes())
        points = pd.DataFrame(found["points"])
        converged, others = points[points.converged], points[~points.converged]
        figure, all_axes = panels(3)
        pairs = [("x", "energy"), ("x", "entropy"), ("energy", "entropy")]
        for axes, (x, y) in zip(all_axes, pairs, strict=True):
            axes.plot(converged[x], converged[y], "o-", markersize=3, label="converged")
            if len(others):
                axes.plot(others[x], others[y], "x", color="gray", markersize=4, label="not converged")
            if y == "entropy":
                axes.axhline(0, color="black", linewidth=0.6)
            axes.set(xlabel=LABELS[x], ylabel=LABELS[y])
        if found["minimum"] is not None:
            label = f"lowest tax {found['minimum']:.4f}" + (", extrapolated" if found["extrapolated"] else "")
            all_axes[2].axvline(found["minimum"], color="tab:red", linestyle=":", label=label)
        legend(all_axes[2])
        figure.suptitle(found["graph"])
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise AnalysisError(f"{path} has no beliefs ({error}); run `locus beliefs GRAPH --json`") from error
    return figure
