"""One series of a result file. What the job's plan does not say is read only when it is needed."""

import json
import zlib
from collections import ChainMap
from collections.abc import Hashable
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

MISSING = -1
OUTCOMES = ("ok", "timeout", "memory", "crash", "invalid")
STATISTICS = ("mean", "sd", "se")
# A test compares this with the program's own list.
RESERVED = json.loads(Path(__file__).with_name("reserved_names.json").read_text())
OWN_MEMBERS = {
    *RESERVED["datasets"],
    "instance",
    "sample",
    "instance_nodes",
    "cpu_seconds",
    "outcome",
    "failures",
}
# In the plan, this separates a network from the settings of its problem.
BEFORE_SETTINGS = " | "


class _Arrays(dict[str, NDArray[Any]]):
    def __init__(self, group: h5py.Group) -> None:
        self.group = group

    def __missing__(self, name: str) -> NDArray[Any]:
        """Refuses values that someone has changed. Version 1 and users' datasets have no checksum."""
        dataset = self.group[name]
        values: NDArray[Any] = dataset[()]
        stated = dataset.attrs.get("crc32")
        if stated is None:
            is_changed = name in OWN_MEMBERS and dataset.file.attrs["format_version"] > 1
        else:
            is_changed = values.dtype.kind != "O" and stated != zlib.crc32(values.data)
        if is_changed:
            raise ValueError(f"{dataset.name} was changed after locus wrote it")
        return self.setdefault(name, values)


class Series:
    """One algorithm on one graph, or on one ensemble of graphs."""

    def __init__(self, file: h5py.File, point: dict[str, Any], algorithm: str, declaration: dict[str, Any]):
        self.file = file
        self.point = point
        self.declaration = declaration
        self.experiment: str = point["experiment"]
        self.graph: str = point["label"]
        self.algorithm = algorithm
        self.labels = {"experiment": self.experiment, "graph": self.graph, "algorithm": algorithm}
        self.mechanism = algorithm.partition(":")[0]
        self.nodes = int(point["nodes"])
        self.members: list[dict[str, Any]] = point.get("members", [])
        """If each instance is a file: its `name`, `hash` and `nodes`."""
        self.title = self.graph
        """The label of its graph, with the experiment if that label stands for several problems."""
        self.summary: dict[str, Any] = {}
        """Its sizes, times and bounds, as `locus report` gives them."""

    @property
    def is_single_instance(self) -> bool:
        """Whether one random graph stands alone for its ensemble, as `Point::is_single_instance` has it."""
        network = self.point["graph"]
        is_fixed = network.startswith("lattice") or self.point["csr"] and not network.startswith("rewired:")
        has_refusers = self.point.get("rules", {}).get("refusers") is not None
        return self.point["instances"] == 1 and not self.members and (has_refusers or not is_fixed)

    @property
    def ensemble_error(self) -> float:
        """The error of its tax. One instance says nothing about that of its ensemble."""
        return np.nan if self.is_single_instance else float(self.attrs["n1_se"])

    @cached_property
    def group(self) -> h5py.Group:
        return self.file["/".join(map(_h5_name, self.labels.values()))]

    @cached_property
    def arrays(self) -> dict[str, NDArray[Any]]:
        return _Arrays(self.group)

    def take(self, name: str) -> NDArray[Any]:
        """An array that is not needed again, and so is not kept."""
        values = self.arrays[name]
        del self.arrays[name]
        return values

    @cached_property
    def graph_attrs(self) -> dict[str, Any]:
        if "attrs" not in self.point:
            self.point["attrs"] = dict(self.file[f"{_h5_name(self.experiment)}/{_h5_name(self.graph)}"].attrs)
        return dict(self.point["attrs"])

    @cached_property
    def attrs(self) -> ChainMap[str, Any]:
        """Those of its group. Changes stay in memory."""
        return ChainMap({}, self.group.attrs)

    @cached_property
    def observables(self) -> dict[str, Any]:
        """The attributes of each observable that some sample has. Its values are in `arrays`."""
        cells = self.point["instances"], self.point["samples"]
        declared = {observable["name"] for observable in self.declaration["observables"]}
        names = (
            name for name in self.names if name in declared or name not in OWN_MEMBERS and " " not in name
        )
        others = {name: self.group[name] for name in names}
        return {name: item.attrs for name, item in others.items() if getattr(item, "shape", ())[:2] == cells}

    @cached_property
    def names(self) -> list[str]:
        """The members of its group."""
        return list(self.group)

    @cached_property
    def options(self) -> dict[str, Any]:
        return {key: _typed(text) for key, text in sorted(self.declaration["options"])}

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """Of its model or its files, and of its problem."""
        return {
            key: value for key, value in self.graph_attrs.items() if key not in RESERVED["graph_attributes"]
        }

    @cached_property
    def instance_nodes(self) -> NDArray[np.int64]:
        sizes = [member["nodes"] for member in self.members] or [self.nodes] * self.point["instances"]
        return np.array(sizes, dtype=np.int64)

    @cached_property
    def finished(self) -> NDArray[np.bool_]:
        """Which samples have a set."""
        return np.asarray(self.arrays["servers"] != MISSING)

    @property
    def failed(self) -> int:
        return int(self.summary.get("failed", 0))

    @cached_property
    def outcomes(self) -> NDArray[np.int8]:
        """For each sample, its place in `OUTCOMES`, or `MISSING`."""
        return self.arrays["outcome"] if self.failed else self.finished.astype(np.int8) + MISSING

    @cached_property
    def ended(self) -> NDArray[np.bool_]:
        """Which samples have a set or have failed."""
        return np.asarray(self.outcomes != MISSING)

    @property
    def taxes(self) -> NDArray[np.float64]:
        """Over instances and samples, NaN where missing."""
        return np.where(self.finished, self.arrays["servers"] / self.instance_nodes[:, None], np.nan)

    def mean_share(self, name: str) -> NDArray[np.float64]:
        """The mean of a series that counts nodes, as a share of all nodes, over the samples that have it."""
        counts = self.arrays[name]
        shares = counts / self.instance_nodes[:, None, None]
        return np.asarray(shares[counts[:, :, 0] >= 0].mean(axis=0))

    def problems_of(self, instances: int) -> list[Hashable]:
        """The problem of each of the first instances, as `Point::problem_of` has it in the program."""
        rules = self.point.get("rules", {})
        network = self.point["graph"].partition(BEFORE_SETTINGS)[0]
        is_file = bool(self.members or self.point["csr"]) and not network.startswith("rewired:")
        is_random = not is_file or rules.get("refusers") is not None
        networks = [member["hash"] for member in self.members] or [network] * instances
        text = json.dumps(rules | {"skips_unreachable": None})
        return [(networks[number], text, number if is_random else 0) for number in range(instances)]

    @cached_property
    def problems(self) -> tuple[Hashable, ...]:
        """Those of its files, or that of its first instance, which decides all others."""
        return tuple(self.problems_of(len(self.members) or 1))


def _typed(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text, text)


def _h5_name(text: str) -> str:
    if text in (".", ".."):
        return text.replace(".", "%2E")
    return text.replace("%", "%25").replace("/", "%2F").replace("\0", "%00")
