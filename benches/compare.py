"""locus beside NetworkX, igraph and NetworKit, each on one thread, where they do the same job."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import igraph
import networkit as nk
import networkx as nx
from measure import SINGLES, call, run_parts, table


def timed(work: Callable[[], Any], tries: int = 1) -> tuple[float, Any]:
    """The shortest time, and the result."""
    times = []
    for _ in range(tries):
        result, started = None, time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def edge_list(locus: Path, nodes: int) -> str:
    """An ER graph with c = 10 in the plainest form, which all four read."""
    call(locus, "convert", f"er:n={nodes},c=10", "g.gr")
    with open("g.gr") as source, open("g.txt", "w") as target:
        next(source)
        target.writelines(source)
    return "g.txt"


def sets(locus: Path) -> None:
    """On a small graph, as two of NetworkX's routines take quadratic time."""
    path = edge_list(locus, 10_000)
    graph = nx.read_edgelist(path, nodetype=int)
    for_networkit = nk.nxadapter.nx2nk(graph)

    def ours(algorithm: str, samples: int) -> tuple[float, int]:
        flags = ["--algo", algorithm, "--samples", samples, "--threads", 1, "--json"]
        solved = json.loads(call(locus, "solve", path, *flags).stdout)
        return solved["seconds"] / samples, round(sum(solved["servers"]) / samples)

    dominating = {
        "locus greedy": ours("greedy", SINGLES),
        "locus lc": ours("lc", SINGLES),
        "locus bpd": ours("bpd", 5),
        "NetworkX dominating_set": timed(lambda: len(nx.dominating_set(graph)), 3),
        "NetworkX min_weighted_dominating_set": timed(
            lambda: len(nx.approximation.min_weighted_dominating_set(graph))
        ),
    }
    independent = {
        "locus br": ours("br", SINGLES),
        "NetworkX maximal_independent_set": timed(lambda: len(nx.maximal_independent_set(graph, seed=1)), 3),
        "NetworKit Luby": timed(lambda: sum(nk.independentset.Luby().run(for_networkit)), 3),
    }
    for job, found in (("Dominating", dominating), ("Maximal independent", independent)):
        rows = ((name, size, f"{1e3 * seconds:.2f}") for name, (seconds, size) in found.items())
        table(f"{job} set, ER with N = 10^4 and c = 10", "Program | Set size | ms", rows)


def generators(locus: Path) -> None:
    nodes, links = 100_000, 500_000
    others: dict[str, dict[str, Callable[[], Any]]] = {
        "er": {
            "NetworkX": lambda: nx.gnm_random_graph(nodes, links),
            "igraph": lambda: igraph.Graph.Erdos_Renyi(nodes, m=links),
            "NetworKit": lambda: nk.generators.ErdosRenyiGenerator(nodes, 10 / nodes).generate(),
        },
        "rr": {
            "NetworkX": lambda: nx.random_regular_graph(10, nodes),
            "igraph": lambda: igraph.Graph.K_Regular(nodes, 10),
        },
        "sf": {
            "igraph": lambda: igraph.Graph.Static_Power_Law(nodes, links, 3, finite_size_correction=False)
        },
    }
    rows = []
    for model, makers in others.items():
        ours = min(call(locus, "info", f"{model}:n={nodes},c=10").seconds for _ in range(3))
        times = {name: f"{1e3 * timed(make, 2)[0]:.0f}" for name, make in makers.items()}
        rows.append([model, f"{1e3 * ours:.0f}", *(times.get(name, "") for name in others["er"])])
    table(
        "Generating N = 10^5, c = 10, in ms",
        "Model | locus, whole command | NetworkX | igraph | NetworKit",
        rows,
    )


def reading(locus: Path) -> None:
    rows = []
    for nodes in (200_000, 2_000_000):
        path = edge_list(locus, nodes)
        ours = min((call(locus, "convert", path, "g.csr") for _ in range(2)), key=lambda found: found.seconds)
        others = [
            timed(lambda: igraph.Graph.Read_Edgelist("g.txt", directed=False), 2)[0],
            timed(lambda: nk.graphio.EdgeListReader(" ", 1).read("g.txt"), 2)[0],
        ]
        networkx = (
            f"{timed(lambda: nx.read_edgelist('g.txt', nodetype=int))[0]:.2f}" if nodes < 1e6 else "not run"
        )
        times = [f"{seconds:.2f}" for seconds in (ours.seconds, *others)]
        peak = (
            f"{ours.peak_bytes / 1e6:.0f} MB, {ours.peak_bytes / Path('g.csr').stat().st_size:.1f} × the .csr"
        )
        rows.append([5 * nodes, *times, networkx, f"{min(others) / ours.seconds:.0f}", peak])
    headings = "Links | locus convert | igraph | NetworKit | NetworkX | Lead | Peak of locus"
    table("Reading an edge list, in seconds", headings, rows)


if __name__ == "__main__":
    nk.setNumberOfThreads(1)
    print(f"NetworkX {nx.__version__}, igraph {igraph.__version__}, NetworKit {nk.__version__}")
    run_parts([sets, generators, reading])
