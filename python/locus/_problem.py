"""A placement problem on the caller's graph, in the caller's own nodes."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from . import _graphs


class Problem:
    def __init__(
        self, graph: Any, seed: int, keywords: Mapping[str, Any], threads: str | None, time_limit: str | None
    ) -> None:
        lists = {key: keywords.get(key) for key in _graphs.LISTS}
        in_memory = {
            key: nodes for key, nodes in lists.items() if not (nodes is None or _graphs.is_path(nodes))
        }
        flags = {key: value for key, value in keywords.items() if key not in in_memory}
        opened, nodes = _graphs.convert(graph, seed, flags)
        self.graph = graph
        self.nodes: Sequence[Hashable] = nodes
        self.is_two_sided = bool(keywords.get("two_sided"))
        self.has_names = self.is_two_sided or _graphs.is_path(graph)
        places = {
            key: self.places(nodes, "place" if key == "needs" else "site", f", which is in `{key}`")
            for key, nodes in in_memory.items()
        }
        self.posed = opened.pose([places.get(key) for key in _graphs.LISTS], threads, time_limit)
        self.notes = [*opened.notes, *self.posed.notes]

    @cached_property
    def _place_of(self) -> dict[Any, int]:
        return dict(
            zip(map(str, self.nodes) if self.has_names else self.nodes, range(len(self.nodes)), strict=True)
        )

    def key_of(self, node: Any) -> Any:
        """A file's nodes are names, whether they come as numbers or as texts. So are sites and places."""
        return str(node) if self.has_names else node

    def _find(self, node: Any, side: str) -> int | None:
        if (place := self._place_of.get(self.key_of(node))) is not None:
            return place
        names = [node, int(node)] if isinstance(node, float) and node.is_integer() else [node]
        # The tables of the command put a ' before a name that a spreadsheet would take for a formula.
        names += [node[1:]] if isinstance(node, str) and node.startswith(("'=", "'+", "'-", "'@")) else []
        names += [f"{side}:{name}" for name in names if self.is_two_sided]
        return next((self._place_of[key] for key in map(self.key_of, names) if key in self._place_of), None)

    def places(self, nodes: Iterable[Any], side: str = "site", where: str = "") -> bytes:
        """The kernels' nodes, ascending. In a two-sided problem, a name may leave out its `side`."""
        if hasattr(nodes, "columns"):
            raise ValueError("a table is no list of nodes; give one of its columns")
        places = set()
        for node in nodes:
            place = self._find(node, side)
            # True equals 1, so a mask would pass for the nodes 0 and 1.
            if isinstance(node, bool | np.bool_) and (place is None or type(self.nodes[place]) is not bool):
                raise ValueError(f"{node} is no node{where}; give the nodes themselves, and not a mask")
            if place is None:
                raise ValueError(f"the graph has no node {self.key_of(node)!r}{where}")
            places.add(place)
        return np.array(sorted(places), np.uint32).tobytes()

    def __deepcopy__(self, memo: Any) -> "Problem":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """A result may go to another process. Its problem stays behind, and becomes None there."""
        return dict.get, ({}, None)
