"""A result as pandas tables, with a row for each sample or for each series."""

from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .results import Result, opened
from .series import MISSING, RESERVED, STATISTICS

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
        row: dict[str, Any] = {
            "experiment": series.experiment,
            "graph": series.graph,
            "algorithm": series.algorithm,
        }
        row |= {key: series.graph_attrs.get(key) for key in ("nodes", "edges", "model", "c", "gamma")}
        options = {f"option_{key}" if key in taken else key: value for key, value in series.options.items()}
        found.append(row | series.parameters | options)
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

    A partial result gives a warning.
    """
    with opened(path) as result:
        return _samples(result)


def _samples(result: Result) -> pd.DataFrame:
    tables = []
    for series, row in zip(result.series, labels(result), strict=True):
        finished = series.finished
        instance, sample = np.nonzero(finished)
        columns = {"instance": instance, "sample": sample}
        columns |= {
            "nodes": series.instance_nodes[instance],
            "edges": series.arrays["instance_edges"][instance],
        }
        if series.members:
            columns["file"] = np.array([member["name"] for member in series.members])[instance]
        columns |= {
            key: series.arrays[key][finished]
            for key in ("servers", "seconds", "cpu_seconds")
            if key in series.arrays
        }
        table = pd.DataFrame(row | columns)
        table["n1"] = table["servers"] / table["nodes"]
        for name in series.observables:
            table[name] = _column(series.arrays[name][finished])
        tables.append(table.dropna(axis="columns", how="all") if len(table) else table)
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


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
        peak_bytes = series.group["seconds"].attrs.get("peak_bytes")
        row["peak_bytes"] = np.nan if peak_bytes is None else int(peak_bytes)
        for name, attrs in series.observables.items():
            row |= {f"{name}_{key}": attrs[key] for key in STATISTICS if key in attrs}
        rows.append(row)
    return pd.DataFrame(rows)
