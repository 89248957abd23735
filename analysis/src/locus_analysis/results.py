"""Opening a result file, and choosing among its series."""

import json
import re
import shlex
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from io import FileIO
from os import PathLike
from pathlib import Path
from typing import Any

import h5py

from . import journal
from .errors import AnalysisError, PartialResultWarning
from .series import Series

FORMAT_VERSION = 2
# What h5py, json and NumPy raise if a part of the file is missing or has another form.
SIGNS_OF_DAMAGE = (OSError, LookupError, ValueError, TypeError, RuntimeError)
MOST_LISTED = 12


class _Stream(FileIO):
    def __del__(self) -> None:
        self.close()


@dataclass(frozen=True)
class Result:
    """Its file stays open while it is in use."""

    path: Path
    file: h5py.File
    series: list[Series]
    shortfall: str
    """What to print on anything made from a result that lacks samples; empty if it lacks none."""

    @property
    def begun(self) -> list[Series]:
        """The series in which some sample has a set."""
        return [series for series in self.series if "best" in series.summary]

    def chosen(self, **patterns: list[str]) -> "Result":
        """With the series whose `experiment`, `graph` and `algorithm` each match one of the patterns."""
        series = self.series
        for key, wanted in patterns.items():
            known = dict.fromkeys(getattr(one, key) for one in series)
            matching: set[str] = set()
            for pattern in wanted:
                expression = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.DOTALL)
                if not (found := set(filter(expression.fullmatch, known))):
                    raise AnalysisError(f"{self.path} has no {key} `{pattern}`; choose among {listed(known)}")
                matching |= found
            series = [one for one in series if not wanted or getattr(one, key) in matching]
        return replace(self, series=series)


def listed(names: Iterable[str]) -> str:
    names = list(names)
    rest = f"; and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return "; ".join(names[:MOST_LISTED]) + rest


@contextmanager
def opened(path: str | PathLike[str], warns: bool = True) -> Iterator[Result]:
    """The parts of a result are read late, so damage may show anywhere inside this block."""
    try:
        result = read(path)
        with result.file:
            if warns and result.shortfall:
                # Past this generator, `contextlib` and the public function.
                warnings.warn(f"{path} is {result.shortfall}", PartialResultWarning, stacklevel=4)
            yield result
    except PermissionError as error:
        raise AnalysisError(f"{error.filename or path}: {error.strerror}") from error
    except SIGNS_OF_DAMAGE as error:
        raise AnalysisError(f"{path}: this is not a locus result file, or it is damaged ({error})") from error


def read(path: str | PathLike[str]) -> Result:
    path = Path(path)
    if not path.is_file():
        raise AnalysisError(f"{path}: no such file; `locus run` writes it when it finishes or is stopped")
    # Through a Python file, HDF5 takes no lock, and does not mind that h5py has the path open too.
    file = h5py.File(_Stream(path), "r")
    if file.attrs.get("format") != "locus results":
        raise AnalysisError(f"{path}: this is not a locus result file")
    if (version := file.attrs["format_version"]) > FORMAT_VERSION:
        raise AnalysisError(f"{path}: result format version {version} is new; upgrade locus-analysis")
    if "summary" not in file.attrs:
        command = shlex.join(
            ["locus", "merge", "--partial", str(path), "-o", str(path.with_suffix(".new.h5"))]
        )
        raise AnalysisError(f"{path}: this result is from an older release; `{command}` writes it anew")
    plan = json.loads(file.attrs["plan"])
    all_series = [
        Series(file, point, label, plan["declarations"][label])
        for point in plan["points"]
        for label in point["algorithms"]
    ]
    summaries = json.loads(file.attrs["summary"])
    meanings: dict[str, set[Hashable]] = {}
    is_single: dict[Hashable, bool] = {}
    for series, figures in zip(all_series, summaries, strict=True):
        series.summary = {key: value for key, value in figures.items() if value is not None}
        meanings.setdefault(series.graph, set()).add(series.problems)
        is_single[series.problems] = is_single.get(series.problems, True) and series.is_single_instance
    for series in all_series:
        if len(meanings[series.graph]) > 1:
            series.title = f"{series.experiment}: {series.graph}"
        if is_single[series.problems]:
            series.title += " (one instance)"

    done = file.attrs["samples_done"]
    shortfall = "" if file.attrs["complete"] else f"PARTIAL: {done} of {_samples(plan)} samples"
    # A run that is still going, or was killed, may have a larger job.
    later_plan = journal.later_plan(path, json.loads(file.attrs["runs"]), file.attrs.get("journal_bytes"))
    if later_plan is not None and _samples(later_plan) > done:
        shortfall = f"PARTIAL: {done} of {_samples(later_plan)} samples, and behind its journal"
        cells = {(point["experiment"], point["label"]): _cells(point) for point in later_plan["points"]}
        for series in all_series:
            if cells.get((series.experiment, series.graph), 0) > _cells(series.point):
                series.attrs["complete"] = False
    return Result(path, file, all_series, shortfall)


def _cells(point: dict[str, Any]) -> int:
    return int(point["instances"] * point["samples"])


def _samples(plan: dict[str, Any]) -> int:
    return sum(_cells(point) * len(point["algorithms"]) for point in plan["points"])
