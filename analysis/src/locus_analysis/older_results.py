"""Result files from before they stored a summary. For all others, locus alone works these figures out."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .series import Series


def summaries(all_series: list[Series]) -> list[dict[str, Any]]:
    bounds: dict[Hashable, float] = {}
    for series in all_series:
        if "lower_bound" in series.arrays:
            highest = series.arrays["lower_bound"].max(axis=1)
            for problem, bound in zip(series.problems_of(len(highest)), highest, strict=True):
                if bound >= 0:
                    bounds[problem] = max(float(bound), bounds.get(problem, 0))
    return [_summary(series, bounds) for series in all_series]


def _summary(series: Series, bounds: dict[Hashable, float]) -> dict[str, Any]:
    begun = np.flatnonzero(series.finished.any(axis=1))
    if not len(begun):
        return {key: series.graph_attrs[key] for key in ("nodes", "edges")}
    servers = np.where(series.finished, series.arrays["servers"], np.nan)[begun]
    mean = np.nanmean(servers, axis=1).mean()
    problems = series.problems_of(series.point["instances"])
    bound = np.mean([bounds.get(problems[instance], np.nan) for instance in begun])
    return {
        "nodes": int(series.instance_nodes[begun].mean() + 0.5),
        "edges": int(series.arrays["instance_edges"][begun].mean() + 0.5),
        "seconds_mean": series.arrays["seconds"][series.finished].mean(dtype=float),
        "servers_mean": mean,
        "best": int(np.nanmin(servers)),
        "best_mean": np.nanmin(servers, axis=1).mean(),
        "lower_bound": bound,
        "gap": mean / bound - 1 if bound > 0 else np.nan,
    }
