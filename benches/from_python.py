"""The wheel on graphs that Python holds, conversion included, and how soon it heeds Ctrl-C."""

import os
import signal
import statistics
import threading
import time
from collections.abc import Callable, Sized
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse
from measure import table

import locus

TURNS = 5
MEAN_DEGREE = 10
TOWN_SIDE = 316
STREET_METRES = (70, 130)
RADIUS_METRES = 600


def in_turns(works: dict[str, Callable[[], Sized]]) -> list[tuple[str, str, int]]:
    """Each work's median time, and the size of its set."""
    times: dict[str, list[float]] = {name: [] for name in works}
    sizes = {}
    for _ in range(TURNS):
        for name, work in works.items():
            started = time.perf_counter()
            sizes[name] = len(work())
            times[name].append(time.perf_counter() - started)
    return [(name, f"{statistics.median(times[name]):.3f}", sizes[name]) for name in works]


def random_matrix(nodes: int) -> Any:
    a, b = np.random.default_rng(1).integers(nodes, size=(2, nodes * MEAN_DEGREE // 2))
    arcs = scipy.sparse.csr_array((np.ones((a != b).sum()), (a[a != b], b[a != b])), shape=(nodes, nodes))
    return ((arcs + arcs.T) > 0).astype(float)


def reach_in_a_town() -> list[tuple[str, str, int]]:
    """Times both ways to list who reaches whom, on a grid of streets with random lengths."""
    town = nx.convert_node_labels_to_integers(nx.grid_2d_graph(TOWN_SIDE, TOWN_SIDE))
    lengths = np.random.default_rng(1).uniform(*STREET_METRES, town.number_of_edges()).tolist()
    nx.set_edge_attributes(town, dict(zip(town.edges, lengths, strict=True)), "length")

    def by_dijkstra() -> Sized:
        reaches = nx.all_pairs_dijkstra_path_length(town, RADIUS_METRES, "length")
        return [need for _, needs in reaches for need in needs]

    def by_locus() -> Any:
        return locus.reach(town, radius=RADIUS_METRES, length="length")[0].indices

    return in_turns({"networkx.all_pairs_dijkstra_path_length": by_dijkstra, "locus.reach": by_locus})


def delay_of_ctrl_c(graph: Any, algorithm: str) -> float:
    sent = time.perf_counter() + 1
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        locus.solve(graph, algorithm, samples=1000)
    except KeyboardInterrupt:
        return time.perf_counter() - sent
    raise RuntimeError("the work ended before Ctrl-C")


def main() -> None:
    matrix = random_matrix(10**6)
    coordinates = matrix.tocoo()
    links = np.column_stack(scipy.sparse.triu(matrix).nonzero())
    works: dict[str, Callable[[], Sized]] = {
        "CSR": lambda: locus.solve(matrix, "greedy", threads=1).best,
        "COO": lambda: locus.solve(coordinates, "greedy", threads=1).best,
        "m × 2 array": lambda: locus.solve(links, "greedy", threads=1).best,
    }
    table("A greedy set on 10^6 nodes and 5·10^6 links", "Input | Seconds | Servers", in_turns(works))

    table("Who reaches whom in a town of 10^5 crossings", "Routine | Seconds | Pairs", reach_in_a_town())

    delays = [(name, f"{delay_of_ctrl_c(matrix, name):.3f}") for name in ["lc", "bpd", "search"]]
    table("From Ctrl-C to the exception, on 10^6 nodes", "Algorithm | Seconds", delays)


if __name__ == "__main__":
    main()
