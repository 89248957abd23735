"""The proofs of `search` against an integer-programming solver, on graphs too large for brute force."""

import json
import sys

import networkx as nx
import numpy as np
import pytest
from locus_analysis import summary
from scipy import optimize, sparse


def thinned_grid(seed):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(14, 14))
    draws = np.random.default_rng(seed).random(graph.number_of_edges())
    graph.remove_edges_from([link for link, draw in zip(graph.edges, draws, strict=True) if draw < 0.15])
    return graph


def with_a_node_on_each_link(seed):
    graph = nx.gnp_random_graph(40, 0.2, seed)
    for index, link in enumerate(list(graph.edges), start=len(graph)):
        graph.add_edges_from((end, index) for end in link)
    return graph


KINDS = {
    "geometric": lambda seed: nx.random_geometric_graph(500, 0.075, seed=seed),
    "thinned grid": thinned_grid,
    "cubic": lambda seed: nx.random_regular_graph(3, 80, seed),
    "sparse": lambda seed: nx.gnm_random_graph(150, 330, seed),
    "small world": lambda seed: nx.watts_strogatz_graph(150, 4, 0.2, seed),
    "dense": lambda seed: nx.gnp_random_graph(50, 0.25, seed),
    "vertex cover": with_a_node_on_each_link,
}


def optimum(graph):
    serves = nx.to_scipy_sparse_array(graph) + sparse.identity(len(graph))
    ones = np.ones(len(graph))
    solved = optimize.milp(
        ones,
        integrality=ones,
        constraints=optimize.LinearConstraint(sparse.csr_matrix(serves), lb=1),
        options={"mip_rel_gap": 0},
    )
    assert solved.success
    return round(solved.fun)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_search_proves_the_optimum_of_the_integer_programme(locus, kind, seed):
    graph = KINDS[kind](seed)
    nx.write_graphml(nx.Graph(nx.to_dict_of_lists(graph)), "graph.graphml")
    found = json.loads(locus("solve", "graph.graphml", "--algo", "search", "--json"))
    assert found["best"] == found["lower_bound"] == optimum(graph)


def test_highs_as_a_program_finds_the_optimum_that_search_proves(run, project):
    command = [sys.executable, str(project / "examples/highs.py"), "{seconds}"]
    run(
        "graph = 'er:n=60,c=4'\ninstances = 2\nhops = [1, 2]\nalgorithms = ['search', 'highs:seconds=300']\n"
        f"[programs]\nhighs = {json.dumps(command)}",
        "--allow-programs",
    )
    assert list(summary("job.h5").gap) == [0] * 4
