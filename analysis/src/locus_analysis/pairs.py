"""Paired differences between algorithms on the same problems, as `locus report --differences` gives them."""

import itertools
from collections.abc import Hashable, Iterator
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .results import opened
from .series import RESERVED, Series

# If a problem has more series than this, in all experiments together, each is compared with the first only.
MOST_FOR_ALL_PAIRS = 64


def differences(path: str | PathLike[str]) -> pd.DataFrame:
    """A table with one row for each pair of algorithms on a graph, and the graph's parameters as columns.

    `n1_difference` is the tax of `algorithm` less that of `baseline`, and `n1_difference_se` is its error.
    A partial result gives a warning.
    """
    with opened(path) as result:
        rows = [row for pair in _pairs(result.series) if (row := difference(*pair))]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=RESERVED["difference_columns"])


def _pairs(all_series: list[Series]) -> Iterator[tuple[Series, Series]]:
    points = [list(own) for _, own in itertools.groupby(all_series, lambda series: id(series.point))]
    sharing: dict[Hashable, list[int]] = {}
    for at, own in enumerate(points):
        for problem in set(own[0].problems):
            sharing.setdefault(problem, []).append(at)
    crowds = {problem: sum(len(points[at]) for at in with_it) for problem, with_it in sharing.items()}
    for at, own in enumerate(points):
        is_crowded = any(crowds[problem] > MOST_FOR_ALL_PAIRS for problem in own[0].problems)
        most = 1 if is_crowded else MOST_FOR_ALL_PAIRS
        for index, baseline in enumerate(own[:most]):
            yield from ((series, baseline) for series in own[index + 1 :])
        earlier = {other for problem in own[0].problems for other in sharing[problem][:most] if other < at}
        for others in (points[other] for other in sorted(earlier)[:most]):
            # An algorithm that both points have is compared within each of them already.
            in_both = {series.algorithm for series in own} & {series.algorithm for series in others}
            for baseline, series in itertools.product(others[:most], own):
                if not {baseline.algorithm, series.algorithm} & in_both:
                    yield series, baseline


def difference(series: Series, baseline: Series) -> dict[str, Any] | None:
    """The row of a pair, or None if they have no samples on the same problem."""
    pairs = [(instance, instance) for instance in range(series.point["instances"])]
    if series.point is not baseline.point:
        others = {problem: at for at, problem in enumerate(baseline.problems_of(baseline.point["instances"]))}
        pairs = [(at, others[own]) for at, own in enumerate(series.problems_of(len(pairs))) if own in others]
    if not pairs:
        return None
    own_instances, other_instances = map(list, zip(*pairs, strict=True))
    own = pd.DataFrame(series.taxes[own_instances])
    other = pd.DataFrame(baseline.taxes[other_instances])
    steps = (own.mean(axis=1) - other.mean(axis=1)).dropna()
    if steps.empty:
        return None
    # On a single graph the two algorithms' samples are independent.
    error = np.hypot(own.iloc[0].sem(), other.iloc[0].sem()) if len(pairs) == 1 else steps.sem()
    row = {
        **series.labels,
        "baseline": baseline.algorithm,
        "instances": len(steps),
        "n1_difference": steps.mean(),
        "n1_difference_se": error,
        "baseline_experiment": baseline.experiment,
        "failed": series.failed,
        "baseline_failed": baseline.failed,
        "single_instance": series.is_single_instance or baseline.is_single_instance,
    }
    if "model" in series.graph_attrs:
        row["model"] = series.graph_attrs["model"]
    return row | series.parameters
