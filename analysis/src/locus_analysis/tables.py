"""A result as pandas tables, with a row for each sample or for each series."""

import itertools
from collections.abc import Callable
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .results import Result, opened
from .series import MISSING, OUTCOMES, RESERVED, STATISTICS, Series

SHAPE = ("sd_within", "sd_within_se", "sd_between", "skewness", "skewness_se", "kurtosis", "kurtosis_se")
SUMMARY = (
    "nodes",
    "edges",
    "seconds_mean",
    "servers_mean",
    "best",
    "best_mean",
    "lower_bound",
    "gap",
    "cpu_seconds_mean",
)
# In a table of more rows than this, labels are categories, which take an eighth of the memory or less.
MANY_ROWS = 1_000_000
# An option with one of these names gets `option_` before it.
COLUMNS = (*RESERVED["sample_columns"], *RESERVED["other_columns"])


def labels(result: Result) -> list[dict[str, Any]]:
    """For each series, the columns that say what it is."""
    taken = {
        *COLUMNS,
        *(name for series in result.series for name in (*series.parameters, *series.observables)),
    }
    found = []
    for series in result.series:
        network = {key: series.graph_attrs.get(key) for key in ("nodes", "edges", "model", "c", "gamma")}
        options = {f"option_{key}" if key in taken else key: value for key, value in series.options.items()}
        found.append(series.labels | network | series.parameters | options)
    return found


def _column(values: NDArray[Any]) -> Any:
    """A number for each sample, NaN where it has none; or for a series, an array for each sample."""
    is_missing = np.isnan(values) if values.dtype.kind == "f" else values == MISSING
    if values.ndim == 1:
        return np.where(is_missing, np.nan, values) if is_missing.any() else values
    # A series may have gaps, so it ends at its last value.
    lengths = (~is_missing * np.arange(1, values.shape[1] + 1)).max(axis=1, initial=0)
    return pd.Series([row[:length] for row, length in zip(values, lengths, strict=True)], dtype=object)


def load(path: str | PathLike[str]) -> pd.DataFrame:
    """A table with one row for each finished sample, and a column for each observable.

    A failed sample has no `servers`. A partial result gives a warning.
    """
    with opened(path) as result:
        return _samples(result)


def _samples(result: Result) -> pd.DataFrame:
    all_series = [series for series in result.series if series.ended.any()] or result.series
    counts = [int(series.ended.sum()) for series in all_series]
    all_labels = dict(zip(result.series, labels(result), strict=True))
    rows = pd.DataFrame([all_labels[series] for series in all_series])
    if any(counts):
        rows = rows.dropna(axis="columns", how="all")
    is_large = sum(counts) > MANY_ROWS

    def spread(values: Any, places: NDArray[np.integer[Any]]) -> Any:
        values = pd.Series(values)
        is_label = not pd.api.types.is_numeric_dtype(values)
        return values.astype("category" if is_large and is_label else values.dtype).array.take(places)

    def joined(part: Callable[[Series], Any]) -> NDArray[Any]:
        return np.concatenate([np.broadcast_to(part(one), one.ended.shape)[one.ended] for one in all_series])

    of_row = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    columns: dict[str, Any] = {
        name: spread(rows[name], of_row) if name not in ("nodes", "edges") else None for name in rows
    }
    columns["instance"] = joined(lambda one: np.arange(one.point["instances"])[:, None])
    columns["sample"] = joined(lambda one: np.arange(one.point["samples"]))
    columns["nodes"] = joined(lambda one: one.instance_nodes[:, None])
    columns["edges"] = joined(lambda one: one.take("instance_edges")[:, None])
    if any(series.members for series in all_series):
        names = [
            [member["name"] for member in one.members] or [None] * one.point["instances"]
            for one in all_series
        ]
        starts = np.cumsum([0, *map(len, names)])
        columns["file"] = spread(list(itertools.chain(*names)), starts[of_row] + columns["instance"])
    columns["outcome"] = spread(OUTCOMES, joined(lambda one: one.outcomes))
    columns["servers"] = _column(joined(lambda one: one.take("servers")))
    columns["seconds"] = joined(lambda one: one.take("seconds"))
    if any("cpu_seconds" in series.names for series in all_series):
        columns["cpu_seconds"] = joined(
            lambda one: one.take("cpu_seconds") if "cpu_seconds" in one.names else np.nan
        )
    columns["n1"] = columns["servers"] / columns["nodes"]
    for name in dict.fromkeys(name for series in all_series for name in series.observables):
        parts = [
            _column(series.take(name)[series.ended]) if name in series.observables else np.full(count, np.nan)
            for series, count in zip(all_series, counts, strict=True)
        ]
        columns[name] = np.concatenate(parts)
    return pd.DataFrame(columns, copy=False)


def summary(path: str | PathLike[str]) -> pd.DataFrame:
    """A table with one row for each algorithm on each graph. A partial result gives a warning."""
    with opened(path) as result:
        return summarise(result)


def summarise(result: Result) -> pd.DataFrame:
    rows = []
    for series, row in zip(result.series, labels(result), strict=True):
        row |= {key: series.attrs[key] for key in ("samples_done", "complete", "n1_mean", "n1_sd", "n1_se")}
        row |= {f"n1_{key}": series.attrs.get(f"n1_{key}", np.nan) for key in SHAPE}
        row |= {key: series.summary.get(key, np.nan) for key in SUMMARY}
        row |= {"failed": series.failed, "single_instance": series.is_single_instance}
        peak_bytes = series.group["seconds"].attrs.get("peak_bytes")
        row["peak_bytes"] = np.nan if peak_bytes is None else int(peak_bytes)
        for name, attrs in series.observables.items():
            row |= {f"{name}_{key}": attrs[key] for key in STATISTICS if key in attrs}
        rows.append(row)
    return pd.DataFrame(rows)
