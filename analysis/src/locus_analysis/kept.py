"""Who serves: what a job with `keep` stored of its sets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .errors import AnalysisError
from .results import Result, opened
from .series import Series

# Instances are read together up to about this size, with the padding of the smaller ones.
BLOCK_BYTES = 4 << 20


def frequency(
    path: str | PathLike[str],
    experiment: str | None = None,
    graph: str | None = None,
    algorithm: str | None = None,
) -> pd.DataFrame:
    """A table with one row for each node of each instance under each algorithm, or of those named.

    `count` is the number of finished samples in which the node serves, and `frequency` their share.
    """
    with opened(path) as result:
        return frequency_of(result, experiment=experiment, graph=graph, algorithm=algorithm)


def frequency_of(result: Result, **wanted: str | None) -> pd.DataFrame:
    tables = []
    for series in _keeping(result, "frequency", **wanted):
        group = series.group
        done = series.finished.sum(axis=1)
        for block in _blocks(series):
            instances = np.repeat(block.instances, block.nodes)
            counts = block.values(group["frequency"])
            columns = {
                "node": block.names(group.parent),
                "degree": block.values(group.parent["degree"]),
                "count": counts,
                "frequency": counts / done[instances],
            }
            tables.append(pd.DataFrame(_labels(series, instances) | columns))
    return pd.concat(tables, ignore_index=True)


def sets(
    path: str | PathLike[str],
    experiment: str | None = None,
    graph: str | None = None,
    algorithm: str | None = None,
) -> pd.DataFrame:
    """A table with one row for each finished sample, or of those named. `set` holds its servers' names."""
    tables = []
    with opened(path) as result:
        for series in _keeping(result, "sets", experiment=experiment, graph=graph, algorithm=algorithm):
            group = series.group
            finished = series.finished
            found = []
            for block in _blocks(series):
                all_names = np.split(block.names(group.parent), np.cumsum(block.nodes)[:-1])
                all_packed = group["sets"][block.span, :, : math.ceil(block.nodes.max() / 8)]
                for instance, names in zip(block.instances, all_names, strict=True):
                    for packed in all_packed[instance - block.span.start, finished[instance]]:
                        serves = np.unpackbits(packed, count=len(names), bitorder="little")
                        found.append(names[serves.astype(bool)])
            instances, samples = np.nonzero(finished)
            columns = {"sample": samples, "set": pd.Series(found, dtype=object)}
            tables.append(pd.DataFrame(_labels(series, instances) | columns))
    return pd.concat(tables, ignore_index=True)


@dataclass(frozen=True)
class _Block:
    """Some begun instances in a row, whose values are read together."""

    instances: NDArray[np.int64]
    nodes: NDArray[np.int64]

    @property
    def span(self) -> slice:
        return slice(self.instances[0], self.instances[-1] + 1)

    def values(self, dataset: Any) -> NDArray[Any]:
        """Of each instance's nodes, end to end. A dataset with one dimension holds for all instances."""
        if dataset.ndim == 1:
            return np.tile(dataset[()], len(self.instances))
        rows = dataset[self.span, : self.nodes.max()][self.instances - self.span.start]
        return np.asarray(rows[self._is_node()])

    def names(self, graph: h5py.Group) -> NDArray[Any]:
        if "names" not in graph:
            return np.nonzero(self._is_node())[1] + 1
        return self.values(graph["names"].asstr() if graph["names"].dtype.kind == "O" else graph["names"])

    def _is_node(self) -> NDArray[np.bool_]:
        return np.asarray(np.arange(self.nodes.max()) < self.nodes[:, None])


def _blocks(series: Series) -> Iterator[_Block]:
    begun = np.flatnonzero(series.finished.any(axis=1))
    nodes = series.instance_nodes[begun]
    # A node takes four bytes in a row of numbers, and one bit in each sample's set.
    bytes_per_node = 4 + series.arrays["servers"].shape[1] / 8
    first = widest = 0
    for last in range(len(begun)):
        widest = max(widest, nodes[last])
        if last > first and (begun[last] - begun[first] + 1) * widest * bytes_per_node > BLOCK_BYTES:
            yield _Block(begun[first:last], nodes[first:last])
            first, widest = last, nodes[last]
    yield _Block(begun[first:], nodes[first:])


def _keeping(result: Result, dataset: str, **wanted: str | None) -> list[Series]:
    keeping = [series for series in result.begun if dataset in series.group]
    if not keeping:
        raise AnalysisError(f'{result.path} has no {dataset}; run an experiment with keep = ["{dataset}"]')
    named = {key: name for key, name in wanted.items() if name is not None}
    chosen = [series for series in keeping if named.items() <= series.labels.items()]
    if not chosen:
        known = "; ".join(", ".join(series.labels.values()) for series in keeping)
        raise AnalysisError(f"{result.path} has {dataset} only of: {known}")
    return chosen


def _labels(series: Series, instances: NDArray[np.int64]) -> dict[str, Any]:
    labels: dict[str, Any] = {**series.labels, "instance": instances}
    if series.members:
        labels["file"] = np.array([member["name"] for member in series.members], dtype=object)[instances]
    return labels
