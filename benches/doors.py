"""Each way into locus beside its fastest peer, on one thread. ER has 10^5 nodes and c = 10."""

import functools
import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import igraph
import networkx as nx
import pandas as pd
import rustworkx
from measure import call, run_parts, table

import locus

Work = Callable[[], object]
HEADINGS = "Call | locus, ms | Peer | Peer, ms"


def row(name: str, ours: Work, peer: str = "", theirs: Work | None = None, turns: int = 3) -> list[str]:
    """Each takes its turns, and its shortest time counts."""
    times: list[list[float]] = [[], []]
    for _ in range(turns):
        for own, work in zip(times, filter(None, (ours, theirs)), strict=False):
            started = time.perf_counter()
            work()
            own.append(1e3 * (time.perf_counter() - started))
    first, second = (f"{min(own):.{3 if min(own) < 1 else 0}f}" if own else "" for own in times)
    return [name, first, peer, second]


def greedy(graph: Any) -> Work:
    return functools.partial(locus.solve, graph, "greedy", threads=1)


def python(_: Path) -> None:
    graph = nx.gnm_random_graph(10**5, 5 * 10**5, seed=1)
    named, club = nx.relabel_nodes(graph, "n{}".format), nx.karate_club_graph()
    best, links = locus.solve(graph, "greedy").best, list(graph.edges)
    matrix = nx.to_scipy_sparse_array(graph)
    closed = locus.reach(matrix)[0]
    rows = [
        row(
            f"`solve`, {name}",
            greedy(own),
            "`nx.dominating_set`",
            functools.partial(nx.dominating_set, own),
            turns,
        )
        for name, own, turns in (
            ("NetworkX", graph, 3),
            ("with text names", named, 3),
            ("the karate club", club, 300),
        )
    ]
    rows += [
        row(
            "`verify`",
            lambda: locus.verify(graph, best),
            "`nx.is_dominating_set`",
            lambda: nx.is_dominating_set(graph, best),
        ),
        row("`solve`, igraph", greedy(igraph.Graph(links))),
        row("`solve`, rustworkx", greedy(rustworkx.networkx_converter(graph))),
        row("`solve`, a list of pairs", greedy(links)),
        row(
            "`reach`, two hops",
            lambda: locus.reach(matrix, hops=2, threads=1),
            "SciPy's `B @ B`",
            lambda: closed @ closed,
        ),
    ]
    table("From Python", HEADINGS, rows)


def files(program: Path) -> None:
    draw = functools.partial(random.Random(1).randrange, 400_000)
    links = [(f"user{draw()}", f"user{draw()}") for _ in range(2 * 10**6)]
    pd.DataFrame(links, columns=["source", "target"]).to_csv("g.csv", index=False)
    igraph.Graph.TupleList(links).write_graphml("g.graphml")
    rows = [
        row(
            "CSV",
            lambda: call(program, "info", "g.csv"),
            "pandas, with `factorize`",
            lambda: pd.factorize(pd.concat(dict(pd.read_csv("g.csv")))),
            2,
        ),
        row(
            "GraphML",
            lambda: call(program, "info", "g.graphml"),
            "igraph",
            lambda: igraph.Graph.Read_GraphML("g.graphml"),
            2,
        ),
    ]
    table("Reading 2 million links with text names", HEADINGS, rows)


def commands(program: Path) -> None:
    Path("tiny").mkdir()
    for number in range(20_000):
        Path(f"tiny/{number}.txt").write_text(f"1 2\n2 3\n3 {number + 4}\n")
    for name, keys in (
        ("tiny", "graph = { files = 'tiny' }"),
        ("many", "graph = 'er:n=9,c=2'\nsamples = 1e7"),
    ):
        Path(f"{name}.toml").write_text(f"[[experiment]]\nname = 'e'\nalgorithms = ['br']\n{keys}")
    call(program, "convert", "er:n=1e6,c=10", "er.csr")
    call(program, "run", "many.toml")
    lines = {
        "`--rewire` on 10⁶ nodes": "info er.csr --rewire",
        "`status` of 10⁷ finished samples": "status many.h5",
        "Resuming that job": "run many.toml",
        "The first run on 20,000 tiny files": "run tiny.toml --threads 1",
        "`beliefs`": "beliefs er:n=1e5,c=10 --threads 1",
    }
    rows = (
        row(name, functools.partial(call, program, *line.split()), turns=1)[:2]
        for name, line in lines.items()
    )
    table("Commands", "Call | ms", rows)


if __name__ == "__main__":
    run_parts([python, files, commands])
