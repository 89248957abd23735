"""From the caller's graph to the kernels' graph, and back to the caller's nodes.

No graph library is imported here: one whose object is passed has been imported already.
"""

import itertools
import numbers
import os
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._native import Opened, ends_of_pairs, ends_of_rows, named_columns

LARGEST_INDEX = np.iinfo(np.uint32).max
LISTS = ("existing", "forbidden", "needs")
# Keywords whose flags have no value.
SWITCHES = {"rewire", "directed", "undirected", "two_sided", "reverse", "skip_unreachable"}
# Keywords that graphs in memory take too.
FOR_ANY_GRAPH = {"weight", "min_weight", "columns", "hops", "radius", "length", "refusers", *LISTS}
FOR_ANY_GRAPH |= SWITCHES - {"rewire"}


class Graph(NamedTuple):
    opened: Opened
    # The caller's node for each of the kernels'.
    nodes: Sequence[Hashable]


def convert(graph: Any, seed: int, reading: Mapping[str, Any]) -> Graph:
    if is_path(graph):
        arguments = [f"--seed={seed}", *as_flags(reading), "--", os.fsdecode(graph)]
        return with_own_names(Opened.of_arguments(arguments))
    for key in reading.keys() - FOR_ANY_GRAPH - ({"instance"} if "refusers" in reading else set()):
        known = ", ".join(sorted(FOR_ANY_GRAPH))
        raise TypeError(f"`{key}` is no argument here; only files and models take others than {known}")
    has_first_two = as_flags({"columns": reading.get("columns") or "1,2"}) == ["--columns=1,2"]
    if not has_first_two and not is_a(graph, "pandas", "DataFrame"):
        raise ValueError("only a file or a DataFrame has other `columns` than 1,2")
    reading = {**reading, "seed": seed} if "refusers" in reading else reading
    if is_a(graph, "networkx", "Graph"):
        return of_networkx(graph, in_lasting_order(graph), reading)
    if is_a(graph, "networkx.classes.reportviews", "OutEdgeView"):
        linked = [node for node in in_lasting_order(graph._graph) if graph._graph.degree[node] > 0]
        return of_networkx(graph._graph, linked, reading)
    if is_a(graph, "igraph", "Graph"):
        nodes = list(nodes_by_index(graph).values())
        values = {name: graph.es[name] for name in value_names(reading) if name in graph.es.attributes()}
        ends = ends_of_pairs(graph.get_edgelist(), None)
        sides = graph.vs["type"] if "type" in graph.vs.attributes() else None
        return of_list(nodes, ends, reading, graph.is_directed(), values, sides)
    if is_rustworkx(graph):
        indices = list(graph.node_indices())
        nodes = list(nodes_by_index(graph).values())
        ends = ends_of_pairs(graph.edge_list(), places_of(indices))
        names = value_names(reading) if needs_values(reading, len(nodes), ends) else []
        values = {name: [in_payload(payload, name) for payload in graph.edges()] for name in names}
        return of_list(nodes, ends, reading, is_a(graph, "rustworkx", "PyDiGraph"), values)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(graph):
        return of_sparse(graph, reading)
    if is_a(graph, "pandas", "DataFrame"):
        return of_frame(graph, reading)
    if hasattr(graph, "__array__"):
        is_masked = isinstance(graph, np.ma.MaskedArray) and graph.shape[1:] != (2,)
        return of_array(graph.astype(float).filled(np.nan) if is_masked else np.asarray(graph), reading)
    if isinstance(graph, Iterable) and not isinstance(graph, Mapping):
        links = list(graph)
        is_matrix = reading.get("two_sided") and all(isinstance(row, list) and len(row) > 2 for row in links)
        return of_array(np.array(links), reading) if is_matrix else of_pairs(links, reading)
    raise TypeError(
        f"a {type(graph).__name__} is no graph; give a NetworkX, igraph or rustworkx graph, "
        "a SciPy sparse matrix, an m × 2 array, a path or a model"
    )


def is_path(argument: Any) -> bool:
    return isinstance(argument, str | bytes | os.PathLike)


def is_a(graph: Any, module: str, kind: str) -> bool:
    return isinstance(graph, getattr(sys.modules.get(module), kind, ()))


def is_rustworkx(graph: Any) -> bool:
    return is_a(graph, "rustworkx", "PyGraph") or is_a(graph, "rustworkx", "PyDiGraph")


def as_flags(reading: Mapping[str, Any]) -> list[str]:
    arguments = []
    for key, value in reading.items():
        flag = "--" + key.replace("_", "-")
        if key in SWITCHES:
            arguments += [flag] if value else []
        elif isinstance(value, list | tuple):
            arguments.append(f"{flag}={','.join(map(str, value))}")
        elif is_path(value):
            arguments.append(f"{flag}={os.fsdecode(value)}")
        elif value is not None:
            arguments.append(f"{flag}={value}")
    return arguments


def value_names(reading: Mapping[str, Any]) -> list[str]:
    """The attributes of links that are of use. The usual one is looked at if no other is asked for."""
    names = [reading.get("weight") or "weight", reading.get("length")]
    return list(dict.fromkeys(str(name) for name in names if name is not None))


def in_payload(payload: Any, name: str) -> Any:
    if isinstance(payload, Mapping):
        return payload.get(name)
    return payload if isinstance(payload, numbers.Real) else getattr(payload, name, None)


def as_numbers(name: str, values: list[Any], is_wanted: bool) -> bytes:
    """NaN stands for None."""
    try:
        return np.array(values, np.float64).reshape(len(values)).tobytes()
    except (TypeError, ValueError, OverflowError) as error:
        if is_wanted:
            raise ValueError(f"a link's `{name}` must be a number: {error}") from None
        return b""


def with_own_names(opened: Opened) -> Graph:
    """Its nodes are whole numbers if all their names are, and else texts."""
    if numbering := opened.numbering():
        first, count = numbering
        return Graph(opened, range(first, first + count))
    names = opened.names()
    try:
        whole = list(map(int, names))
    except ValueError:
        return Graph(opened, names)
    return Graph(opened, whole if list(map(str, whole)) == names else names)


def in_lasting_order(graph: Any) -> list[Hashable]:
    """A view lists its nodes as a set does, which differs between processes. The graph under it does not."""
    whole = graph
    while hasattr(whole, "_graph"):
        whole = whole._graph
    return list(graph) if whole is graph else [node for node in whole if node in graph]


def of_networkx(graph: Any, nodes: list[Hashable], reading: Mapping[str, Any]) -> Graph:
    places, rows = places_of(nodes), map(dict(graph.adjacency()).__getitem__, nodes)
    ends, values = ends_of_rows(rows, places, graph.is_directed()), {}
    if graph.is_multigraph() or needs_values(reading, len(nodes), ends):
        links = list(iter(graph.edges(data=True)))
        values = {name: [data.get(name) for _, _, data in links] for name in value_names(reading)}
        ends = ends_of_pairs((link[:2] for link in links), places)
    sides = [graph.nodes[node].get("bipartite") for node in nodes] if reading.get("two_sided") else None
    return of_list(nodes, ends, reading, graph.is_directed(), values, sides)


def needs_values(reading: Mapping[str, Any], nodes: int, ends: bytes) -> bool:
    """Whether to read the links' attributes, which is slow. Where every pair is linked, they decide."""
    if any(reading.get(key) is not None for key in ("weight", "min_weight", "radius", "length", "two_sided")):
        return True
    degree = int(np.count_nonzero(np.frombuffer(ends, np.uint32) == 0))
    links = len(ends) // 8
    return 2 * links >= nodes * (nodes - 1) or links in (
        degree * (nodes - degree),
        degree * (nodes - degree // 2),
    )


def nodes_by_index(graph: Any) -> dict[int, Hashable]:
    """Of igraph or rustworkx: its names or payloads if they tell all nodes apart, and else its indices."""
    if is_rustworkx(graph):
        indices, own = graph.node_indices(), graph.nodes()
    else:
        indices, own = range(graph.vcount()), graph.vs["name"] if "name" in graph.vs.attributes() else []
    try:
        are_distinct = len(set(own) - {None}) == len(indices)
    except TypeError:
        are_distinct = False
    return dict(zip(indices, own if are_distinct else indices, strict=True))


def places_of(nodes: list[Any]) -> dict[Any, int] | None:
    """The index of each node, or None if each is its own."""
    return None if are_indices(nodes) else dict(zip(nodes, itertools.count(), strict=False))


def are_indices(nodes: list[Any]) -> bool:
    return nodes[:1] == [0] and set(map(type, nodes)) == {int} and nodes == list(range(len(nodes)))


def of_list(
    nodes: list[Hashable],
    links: bytes,
    reading: Mapping[str, Any],
    is_directed: bool | None = None,
    values: Mapping[str, list[Any]] | None = None,
    sides: list[Any] | None = None,
) -> Graph:
    """`links` has two indices of `nodes` for each link. `values` have one entry for each link.

    `sides` has 0 for each site and 1 for each place, if the graph says so.
    """
    known_places: list[int] = []
    if reading.get("two_sided") and sides and any(side is not None for side in sides):
        links, known_places = from_sites_to_places(nodes, links, sides)
        is_directed = True
    has_threshold = reading.get("min_weight") is not None
    columns = [
        (name, as_numbers(name, column, has_threshold or name == reading.get("length")))
        for name, column in (values or {}).items()
        if any(value is not None for value in column)
    ]
    names = None if are_indices(nodes) else names_of(nodes)
    opened, places = Opened.of_list(
        (len(nodes), known_places), names, links, is_directed, columns, as_flags(reading)
    )
    if reading.get("two_sided"):
        return with_own_names(opened)
    return Graph(opened, list(map(nodes.__getitem__, memoryview(places).cast("I"))) if names else nodes)


def from_sites_to_places(
    nodes: Sequence[Hashable], links: bytes, sides: list[Any]
) -> tuple[bytes, list[int]]:
    """The links with each site first, and the indices of the places."""
    for node, side in zip(nodes, sides, strict=True):
        if side not in (0, 1):
            raise ValueError(f"node {node!r} is on the side {side!r}; give each site 0, and each place 1")
    is_place = np.array(sides, bool)
    ends = np.frombuffer(links, np.uint32).reshape(-1, 2)
    for one, other in ends[is_place[ends[:, 0]] == is_place[ends[:, 1]]]:
        raise ValueError(f"{nodes[one]!r} and {nodes[other]!r} are linked, but are on the same side")
    return np.where(is_place[ends[:, :1]], ends[:, ::-1], ends).tobytes(), np.flatnonzero(is_place).tolist()


def names_of(nodes: Sequence[Hashable]) -> list[str] | None:
    """The names key the random streams, so there are none if they could differ from run to run."""

    def is_plain(node: object) -> bool:
        return (
            isinstance(node, str | int | numbers.Number)
            or isinstance(node, tuple)
            and all(map(is_plain, node))
        )

    if set(map(type, nodes)) <= {int, str} and "".join(names := list(map(str, nodes))).isascii():
        return names
    if not all(map(is_plain, nodes)):
        return None
    texts = (str(without_numpy(node) if isinstance(node, tuple) else node) for node in nodes)
    return [text.encode(errors="backslashreplace").decode() for text in texts]


def without_numpy(node: Any) -> Any:
    """Within a tuple, NumPy 1 prints `3` where NumPy 2 prints `np.int64(3)`."""
    if not isinstance(node, tuple):
        return node.item() if isinstance(node, np.generic) else node
    items = map(without_numpy, node)
    return node._make(items) if hasattr(node, "_make") else tuple(items)


def of_sparse(matrix: Any, reading: Mapping[str, Any]) -> Graph:
    if len(matrix.shape) != 2:
        raise ValueError(f"a sparse array of shape {matrix.shape} is no matrix")
    # The blocks of BSR and the diagonals of DIA are padded with zeros, which nobody stored as entries.
    is_padded = matrix.format in ("bsr", "dia")
    rows = matrix.tocsr(copy=is_padded)
    if is_padded:
        rows.eliminate_zeros()
    return of_rows(rows.shape, rows.indptr, rows.indices[: rows.nnz], rows.data[: rows.nnz], reading)


def of_rows(
    shape: tuple[int, int],
    offsets: Any,
    targets: Any,
    values: Any,
    reading: Mapping[str, Any],
    labels: list[list[str]] | None = None,
) -> Graph:
    if max(*shape, len(targets)) > LARGEST_INDEX:
        raise ValueError(f"a matrix of shape {shape} with {len(targets)} entries is past the limits")
    sizes = np.abs(values) if values.dtype.kind == "c" else values
    reals = b"" if (values == 1).all() else sizes.astype(np.float64).tobytes()
    opened = Opened.of_matrix(shape, as_bytes(offsets), as_bytes(targets), reals, labels, as_flags(reading))
    return with_own_names(opened)


def as_bytes(indices: Any) -> bytes:
    return bytes((indices if indices.dtype == np.int32 else indices.astype(np.uint32)).tobytes())


def of_frame(frame: Any, reading: Mapping[str, Any]) -> Graph:
    """A table of links with their values, a two-sided matrix with its labels, or else an array."""
    has_values = any(reading.get(key) is not None for key in ("radius", "min_weight"))
    values = {name: frame[name] for name in value_names(reading) if has_values and name in frame.columns}
    (of_ends, of_sides), of_sites = named_columns(list(map(str, frame.columns)))
    two_sided, given = reading.get("two_sided"), reading.get("columns")
    headed = of_sides if two_sided else of_ends if values or reading.get("directed") else None
    is_narrow = len(frame.columns) == 2 and not has_values
    if values or given or two_sided and (of_ends or is_narrow) or headed and is_narrow:
        ends = [name for name in frame.columns if name not in values]
        if given:
            named = given.split(",") if isinstance(given, str) else given
            if "0" in map(str, named):
                raise ValueError("the numbers in `columns` count from 1")
            ends = [frame.columns[int(name) - 1] if str(name).isdigit() else name for name in named]
        elif headed:
            ends = [frame.columns[at] for at in headed]
        elif len(ends) != 2 or two_sided:
            raise ValueError(
                f"the links' ends may be any of the columns {ends}, in any order; name them with `columns`"
            )
        columns = {name: column.to_numpy(na_value=np.nan).tolist() for name, column in values.items()}
        return of_pairs(frame[ends].to_numpy(object).tolist(), reading, columns)
    if two_sided:
        frame = frame if of_sites is None else frame.set_index(frame.columns[of_sites])
        labels = [[str(without_numpy(label)) for label in axis] for axis in frame.axes]
        return of_dense(frame.to_numpy(na_value=np.nan), reading, labels)
    return of_array(np.asarray(frame), reading)


def of_dense(matrix: Any, reading: Mapping[str, Any], labels: list[list[str]]) -> Graph:
    """Sites in rows against places in columns. With a radius, a zero is a length."""
    try:
        matrix = matrix.astype(np.float64)
    except (TypeError, ValueError) as error:
        advice = (
            "put the names of the sites into the index, or name the lengths of a table of links with `length`"
        )
        raise ValueError(f"a two-sided matrix holds only numbers ({error}); {advice}") from None
    has_lengths = reading.get("radius") is not None
    is_entry = np.full(matrix.shape, True) if has_lengths else np.isfinite(matrix) & (matrix != 0)
    offsets = np.concatenate([[0], is_entry.sum(axis=1).cumsum()])
    return of_rows(matrix.shape, offsets, np.nonzero(is_entry)[1], matrix[is_entry], reading, labels)


def of_array(array: Any, reading: Mapping[str, Any]) -> Graph:
    if array.size == 0:
        return of_pairs([], reading)
    if array.ndim == 2 and array.shape[1] != 2 and reading.get("two_sided"):
        return of_dense(array, reading, [list(map(str, range(count))) for count in array.shape])
    if array.shape[1:] == (2,) and reading.get("radius") is not None:
        raise ValueError(
            "an m × 2 array is a list of links, and has no lengths; for two places give a DataFrame"
        )
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(
            f"an array of shape {array.shape} is no m × 2 array of links; give `links.T` for a 2 × m array, "
            "`links[:, :2]` without weights, or `scipy.sparse.csr_array(matrix)` for an adjacency matrix. "
            "For a DataFrame, name the ends with `columns`. "
            "For a matrix of distances from sites to places, give two_sided=True and a radius"
        )
    if array.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            whole = array.astype(np.int64)
        array = whole if (whole == array).all() else array
    if np.can_cast(array.dtype, np.int64):
        return with_own_names(
            Opened.of_numbers(array.astype(np.int64, copy=False).tobytes(), as_flags(reading))
        )
    return of_pairs(array.tolist(), reading)


def of_pairs(
    links: list[Any], reading: Mapping[str, Any], values: Mapping[str, list[Any]] | None = None
) -> Graph:
    places: dict[Hashable, int] = {}
    ends = ends_of_pairs(links, places)
    nodes = list(places)
    for node in () if set(map(type, nodes)) <= {int, str} else nodes:
        if node is None or (node == node) is False or type(node).__name__ == "NAType":
            raise ValueError(
                f"`{node}` stands at the end of a link, and marks a missing value; remove those rows"
            )
    return of_list(nodes, ends, reading, None, values)
