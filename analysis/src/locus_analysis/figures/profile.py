"""The performance profile: on how many instances an algorithm comes so near to the smallest set."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from .style import legend, looks, panels

LINES = ("-", "--", "-.", ":")
# The axis goes this much further than the worst mean without a failure, and at least so far.
MARGIN = 1.1
LEAST_EXCESS = 0.01


def draw(each: pd.DataFrame) -> Figure:
    ranked = each[each["rank"].notna()]
    figure, (axes,) = panels(1, height=4)
    end = np.fmax(MARGIN * (ranked["ratio"][ranked["failed"] == 0].max() - 1), LEAST_EXCESS)
    look = looks(ranked["algorithm"])
    for at, (name, rows) in enumerate(ranked.groupby("algorithm", sort=False)):
        excess = np.sort(rows["ratio"] - 1)
        steps = np.array([0, *excess[excess < end], end])
        shares = np.searchsorted(excess, steps, side="right") / len(excess)
        label = f"{name} ({failed} failed)" if (failed := rows["failed"].sum()) else name
        axes.step(steps, shares, LINES[at % len(LINES)], where="post", color=look[name][0], label=label)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="mean size above the smallest known set", xlim=(0, end), ylim=(-0.03, 1.03))
    axes.set(ylabel=f"share of the {ranked['problem'].nunique()} instances")
    legend(axes)
    return figure
