"""Reading a result file."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import journal, older_results
from .errors import AnalysisError, PartialResultWarning

FORMAT_VERSION = 1
MISSING = -1
STATISTICS = ("mean", "sd", "se")
# The program reads the same list.
RESERVED = json.loads(Path(__file__).with_name("reserved_names.json").read_text())
NO_PARAMETERS = ("name", "nodes", "edges", "model", "hash", "rewired_from", "best_response_theory")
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


@dataclass(frozen=True)
class Series:
    """One algorithm on one graph, or on one ensemble of graphs."""

    experiment: str
    graph: str
    algorithm: str
    graph_attrs: dict[str, Any]
    attrs: dict[str, Any]
    arrays: dict[str, NDArray[Any]]
    observables: dict[str, dict[str, Any]]
    """The attributes of each observable that the mechanism declared. Its values are in `arrays`."""
    options: dict[str, Any] = field(default_factory=dict)
    members: list[dict[str, Any]] = field(default_factory=list)
    """If each instance is a file: its `name`, `hash` and `nodes`."""
    group: str = ""
    """Where it is in the file."""
    peak_bytes: int | None = None
    summary: dict[str, Any] = field(default_factory=dict)
    """Its sizes, times and bounds, as `locus report` gives them."""

    @property
    def nodes(self) -> int:
        return int(self.graph_attrs["nodes"])

    @property
    def instance_nodes(self) -> NDArray[np.int64]:
        sizes = [member["nodes"] for member in self.members] or [self.nodes] * len(self.arrays["servers"])
        return np.array(sizes, dtype=np.int64)

    @property
    def parameters(self) -> dict[str, Any]:
        """Of its model."""
        return {key: value for key, value in self.graph_attrs.items() if key not in NO_PARAMETERS}

    @property
    def taxes(self) -> NDArray[np.float64]:
        """Over instances and samples, NaN where missing."""
        return np.where(self.finished, self.arrays["servers"] / self.instance_nodes[:, None], np.nan)

    def mean_share(self, name: str) -> NDArray[np.float64]:
        """The mean of a series that counts nodes, as a share of all nodes, over the samples that have it."""
        counts = self.arrays[name]
        shares = counts / self.instance_nodes[:, None, None]
        return np.asarray(shares[counts[:, :, 0] >= 0].mean(axis=0))

    def graph_of(self, instance: int) -> tuple[str, int]:
        """Names an instance's graph, whichever experiment has it."""
        if self.members:
            return self.members[instance]["hash"], 0
        if "rewired_from" in self.graph_attrs:
            return f"rewired:{self.graph_attrs['rewired_from']}", instance
        return self.graph_attrs.get("hash", self.graph), instance

    @property
    def finished(self) -> NDArray[np.bool_]:
        return np.asarray(self.arrays["servers"] != MISSING)


@dataclass(frozen=True)
class Result:
    path: Path
    attrs: dict[str, Any]
    series: list[Series]
    later_plan: dict[str, Any] | None = None
    """The job of a run that is still going, or was killed, and whose samples are not in the file."""

    @property
    def shortfall(self) -> str:
        """What to print on anything made from a result that lacks samples; empty if it lacks none."""
        if self.later_plan is not None:
            wanted = sum(_cells(point) * len(point["algorithms"]) for point in self.later_plan["points"])
            if wanted > self.attrs["samples_done"]:
                return f"PARTIAL: {self.attrs['samples_done']} of {wanted} samples, and behind its journal"
        if self.attrs["complete"]:
            return ""
        whole = sum(series.arrays["servers"].size for series in self.series)
        return f"PARTIAL: {self.attrs['samples_done']} of {whole} samples"


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    if not path.is_file():
        raise AnalysisError(f"{path}: no such file; `locus run` writes it when it finishes or is stopped")
    try:
        # Through a Python file, HDF5 takes no lock, and does not mind that h5py has the path open too.
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            if file.attrs.get("format") != "locus results":
                raise AnalysisError(f"{path}: this is not a locus result file")
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise AnalysisError(f"{path}: result format version {version} is new; upgrade locus-analysis")
            yield file
    except PermissionError as error:
        raise AnalysisError(f"{error.filename or path}: {error.strerror}") from error
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise AnalysisError(f"{path}: this is not a locus result file, or it is damaged ({error})") from error


def read(path: str | PathLike[str]) -> Result:
    with opened(Path(path)) as file:
        later_plan = journal.later_plan(Path(path), json.loads(file.attrs["runs"]))
        result = Result(Path(path), dict(file.attrs), _in_job_order(file), later_plan)
        stored = file.attrs.get("summary")
        summaries = json.loads(stored) if stored else older_results.summaries(result.series)
        for series, figures in zip(result.series, summaries, strict=True):
            series.summary.update({key: figures[key] for key in SUMMARY if figures.get(key) is not None})
    _mark_outgrown(result)
    return result


def _cells(point: dict[str, Any]) -> int:
    return int(point["instances"] * point["samples"])


def _mark_outgrown(result: Result) -> None:
    """What was complete when the file was written is so no longer, if the job has grown since."""
    if result.later_plan is None:
        return
    cells = {(point["experiment"], point["label"]): _cells(point) for point in result.later_plan["points"]}
    for series in result.series:
        if cells.get((series.experiment, series.graph), 0) > series.attrs["samples_done"]:
            series.attrs["complete"] = False
    result.attrs["complete"] = not result.shortfall


def _in_job_order(file: h5py.File) -> list[Series]:
    groups = {
        (experiment.attrs["name"], graph.attrs["name"], group.attrs["name"]): group
        for experiment in file.values()
        for graph in experiment.values()
        for group in graph.values()
        if isinstance(group, h5py.Group)
    }
    points = json.loads(file.attrs["plan"])["points"]
    return [
        _series(point, groups[point["experiment"], point["label"], name])
        for point in points
        for name in point["algorithms"]
    ]


def _series(point: dict[str, Any], group: h5py.Group) -> Series:
    observables = {name: dict(group[name].attrs) for name in group if name not in RESERVED["datasets"]}
    # Without statistics it is the CPU time. With them, it is a mechanism's observable of that name.
    if not observables.get("cpu_seconds", True):
        del observables["cpu_seconds"]
    names = [
        "servers",
        "seconds",
        "cpu_seconds",
        "instance_edges",
        "histogram/edges",
        "histogram/density",
        *observables,
    ]
    arrays = {name: group[name][()] for name in names if name in group}
    attrs = dict(group.attrs)
    options = {key: value for key, value in attrs.items() if key not in RESERVED["attributes"]}
    for constants in observables.values():
        attrs = {key: value for key, value in constants.items() if key not in STATISTICS} | attrs
    labels = point["experiment"], point["label"], attrs["name"]
    members = point.get("members", [])
    graph_attrs = dict(group.parent.attrs)
    peak_bytes = group["seconds"].attrs.get("peak_bytes")
    return Series(*labels, graph_attrs, attrs, arrays, observables, options, members, group.name, peak_bytes)


def read_with_warning(path: str | PathLike[str]) -> Result:
    result = read(path)
    if result.shortfall:
        warnings.warn(f"{path} is {result.shortfall}", PartialResultWarning, stacklevel=3)
    return result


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
    result = read_with_warning(path)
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
    return summarise(read_with_warning(path))


def summarise(result: Result) -> pd.DataFrame:
    rows = []
    for series, row in zip(result.series, labels(result), strict=True):
        row |= {key: series.attrs[key] for key in ("samples_done", "complete", "n1_mean", "n1_sd", "n1_se")}
        row |= {f"n1_{key}": series.attrs.get(f"n1_{key}", np.nan) for key in SHAPE}
        row |= {key: series.summary.get(key, np.nan) for key in SUMMARY}
        row["peak_bytes"] = np.nan if series.peak_bytes is None else int(series.peak_bytes)
        for name, attrs in series.observables.items():
            row |= {f"{name}_{key}": attrs[key] for key in STATISTICS if key in attrs}
        rows.append(row)
    return pd.DataFrame(rows)
