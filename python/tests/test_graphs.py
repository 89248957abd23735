"""Every kind of graph gives the command's samples, under the caller's own nodes."""

import os
import random
import subprocess
import sys
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
import rustworkx
import scipy.sparse

import locus

pytestmark = pytest.mark.filterwarnings("error")
SAMPLED = ["--samples", 12, "--seed", 5, "--json"]


def sparse_graph():
    graph = nx.gnm_random_graph(300, 400, seed=1)
    assert nx.number_of_isolates(graph) > 0
    return graph


@pytest.mark.parametrize("algorithm", ["lc", "greedy", "br", "bpd", "search:steps=1e4"])
def test_each_library_gives_the_samples_of_the_command(command, algorithm):
    graph = sparse_graph()
    nx.write_graphml(graph, "g.graphml")
    expected = command("solve", "g.graphml", "--algo", algorithm, "-o", "set", *SAMPLED)
    best = set(map(int, Path("set").read_text().split()[1:]))
    shuffled = nx.Graph()
    shuffled.add_nodes_from(random.Random(1).sample(list(graph), len(graph)))
    shuffled.add_edges_from(graph.edges)
    matrix = nx.to_scipy_sparse_array(graph)
    kinds = [graph, shuffled, matrix, matrix.tocoo(), scipy.sparse.csc_matrix(matrix), Path("g.graphml")]
    for same in [*kinds, igraph.Graph(300, list(graph.edges)), rustworkx.networkx_converter(shuffled)]:
        found = locus.solve(same, algorithm, samples=12, seed=5, threads=2)
        assert (found.servers.tolist(), found.best) == (expected["servers"], best)
        assert (found.observables, found.lower_bound) == (
            expected["observables"],
            expected.get("lower_bound"),
        )


def test_arrays_names_and_models_give_the_samples_of_the_command(command):
    links = np.array(sparse_graph().edges) * 3
    np.savetxt("numbers.txt", links, "%d")
    words = np.char.add("n", links.astype(str))
    np.savetxt("words.txt", words, "%s")
    cases = {
        "numbers.txt": [links, links.astype(float), np.asfortranarray(links), links.tolist()],
        "words.txt": [words, nx.read_edgelist("words.txt"), igraph.Graph.TupleList(words.tolist())],
        "er:n=500,c=4": ["er:n=500,c=4"],
    }
    for name, graphs in cases.items():
        expected = command("solve", name, *SAMPLED)["servers"]
        for graph in graphs:
            assert locus.solve(graph, samples=12, seed=5).servers.tolist() == expected, name


def test_answers_are_the_callers_own_nodes():
    odd = [1, "1", "", " a", "a\nb", "\udc80", 2.5, (1, (2, "x")), frozenset([3]), object()]
    for graph in [nx.grid_2d_graph(4, 4), nx.path_graph(odd), nx.path_graph(odd[:6])]:
        found = locus.solve(graph, "search", samples=3)
        assert found.optimal and found.lower_bound == len(found.best)
        assert nx.is_dominating_set(graph, found.best) and locus.verify(graph, found.best)
        with pytest.warns(locus.LocusWarning, match="roles"):
            assert set(found.frequency) == set(graph)
        assert sum(found.frequency.values()) == pytest.approx(found.servers.mean())

    with_hole = rustworkx.generators.star_graph(5)
    with_hole.remove_node(1)
    assert set(locus.solve(with_hole).frequency) == {0, 2, 3, 4}


def test_verify_names_the_node():
    grid = nx.grid_2d_graph(1, 4)
    with pytest.raises(ValueError, match=r"node \(0, 3\) is unserved"):
        locus.verify(grid, [(0, 1)])
    with pytest.raises(ValueError, match=r"no node \(9, 9\)"):
        locus.verify(grid, [(9, 9)])
    Path("g.txt").write_text("1:2\n2:3\n")
    assert locus.verify("g.txt", ["2"], delimiter=":", columns=(2, 1), header=False)


@pytest.mark.parametrize(
    ("graph", "note"),
    [
        (nx.DiGraph([(0, 1), (2, 1)]), "directions were ignored"),
        (nx.MultiGraph([(0, 1), (0, 1), (1, 2)]), "0 loops and 1 duplicate"),
        (nx.Graph([(0, 1), (1, 1), (1, 2)]), "1 loops"),
        (nx.Graph([(0, 1, {"weight": 0}), (1, 2)]), "weights"),
        (nx.Graph([(0, 1), (1, 2, {"weight": 2})]), "weights"),
        (rustworkx.networkx_converter(nx.Graph([(0, 1), (1, 2, {"weight": 0})])), "--min-weight"),
        (rustworkx.PyGraph.from_adjacency_matrix(np.array([[0, 2, 0], [2, 0, 1], [0, 1, 0.0]])), "weights"),
        (igraph.Graph([(0, 1), (2, 1)], directed=True), "directions were ignored"),
        (rustworkx.generators.directed_path_graph(3), "directions were ignored"),
        (scipy.sparse.csr_array([[0, 1, 0], [0, 0, 1], [0, 0, 0]]), "directions were ignored"),
        (scipy.sparse.csr_array(([0, 0, 1, 1], ([0, 1, 1, 2], [1, 0, 2, 1]))), "weights"),
        (scipy.sparse.csr_array([[0, 1e-99, 0], [1e-99, 0, 1], [0, 1, 0]]), "weights"),
    ],
)
def test_what_a_simple_graph_lacks_is_a_warning(graph, note):
    with pytest.warns(locus.LocusWarning, match=note) as caught:
        assert locus.solve(graph).best == {1}
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ([nx.Graph()], ValueError, "no nodes"),
        ([scipy.sparse.csr_array((0, 0))], ValueError, "no nodes"),
        ([np.empty((0, 2), int)], ValueError, "no nodes"),
        ([np.ones((2, 5), int)], ValueError, "links.T"),
        ([np.array([[1, np.nan]])], ValueError, "missing value"),
        ([{1: [2]}], TypeError, "dict is no graph"),
        (["absent.txt"], FileNotFoundError, "no such file"),
        (["--help"], FileNotFoundError, "no such file"),
        (["er:n=1e9,c=3"], MemoryError, "memory limit"),
        (["er:n=9,c=2", "gredy"], ValueError, "did you mean `greedy`"),
        (["er:n=9,c=2", "lc", 0], ValueError, "samples=0"),
        (["er:n=9,c=2", "lc", 1, -1], ValueError, "seed=-1"),
        (["er:n=9,c=2", "lc", 1, 1, 0], ValueError, "threads=0"),
        (["er:n=9,c=2", "lc", 1, 1, 1, -1], ValueError, "time_limit=-1"),
        (["er:n=1e5,c=9", "lc:tails=100000", 1, 1, 1, 0.1], TimeoutError, "before any sample"),
    ],
)
def test_errors_are_ordinary_exceptions(arguments, error, message, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1000")
    with pytest.raises(error, match=message):
        locus.solve(*arguments)


def test_a_threshold_keeps_the_heavy_links_of_every_kind_of_graph():
    graph = nx.Graph([(3, 4, {"n": 0}), (0, 1, {"n": 5}), (1, 2, {"n": 2}), (2, 3, {"n": 0.5})])
    nx.write_graphml(graph, "g.graphml")
    matrix = nx.to_scipy_sparse_array(graph, range(5), weight="n")
    by_index = igraph.Graph(list(graph.edges), edge_attrs={"n": [n for *_, n in graph.edges(data="n")]})
    for same in [graph, graph.edges, matrix, by_index, rustworkx.networkx_converter(graph), "g.graphml"]:
        assert locus.solve(same, "search", weight="n", min_weight=2).best == {1, 3, 4}
    with pytest.raises(ValueError, match="no link has a value `m`"):
        locus.solve(graph, weight="m", min_weight=2)
    with pytest.raises(ValueError, match="`n` must be a number"):
        locus.solve(nx.Graph([(0, 1, {"n": "many"})]), weight="n", min_weight=2)


def test_the_padding_of_a_block_matrix_is_no_link():
    path = nx.to_scipy_sparse_array(nx.path_graph(10))
    ladder = scipy.sparse.kron(path, np.eye(2), "bsr") + scipy.sparse.kron(
        np.eye(10), [[0, 1], [1, 0]], "bsr"
    )
    stored = ladder.nnz
    assert ladder.format == "bsr" and locus.solve(ladder, "search").lower_bound == 6 and ladder.nnz == stored


def test_a_view_gives_the_same_samples_in_every_process():
    script = (
        "import locus, networkx as nx\n"
        "G = nx.relabel_nodes(nx.gnm_random_graph(300, 900, seed=1), 'n{}'.format)\n"
        "print(sorted(locus.solve(G.subgraph(list(G)[:100])).best))"
    )
    printed = {
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "123"
    }
    assert len(printed) == 1


def test_numpy_numbers_in_tuples_name_nodes_as_plain_ones_do():
    grid = nx.grid_2d_graph(9, 9)
    of_numpy = nx.relabel_nodes(grid, lambda node: tuple(np.array(node)))
    assert locus.solve(of_numpy).best == locus.solve(grid).best
