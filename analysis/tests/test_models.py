"""Each model against NetworkX, by the statistics of many instances."""

import math
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

INSTANCES = 25


def ours(locus, *graph):
    locus("convert", *graph, "made.gr", "--force")
    lines = Path("made.gr").read_text().splitlines()
    made = nx.empty_graph(range(1, int(lines[0].split()[2]) + 1))
    made.add_edges_from(tuple(map(int, line.split())) for line in lines[1:])
    return made


def statistics(graph):
    degrees = np.array([degree for _, degree in graph.degree])
    start = max(nx.connected_components(graph), key=len)
    distances = nx.single_source_shortest_path_length(graph, random.Random(1).choice(sorted(start)))
    return {
        "links": graph.number_of_edges(),
        "spread of degrees": degrees.std(),
        "share of low degrees": np.mean(degrees <= 3),
        "clustering": nx.average_clustering(graph),
        "assortativity": nx.degree_assortativity_coefficient(graph),
        "distance": np.mean(list(distances.values())),
    }


def assert_alike(found, expected):
    found, expected = ([statistics(graph) for graph in graphs] for graphs in (found, expected))
    for key in found[0]:
        one, other = ([row[key] for row in rows] for rows in (found, expected))
        error = math.sqrt((np.var(one, ddof=1) + np.var(other, ddof=1)) / INSTANCES)
        assert abs(np.mean(one) - np.mean(other)) <= 4.5 * error + 1e-9, key


def on_the_torus(seed, nodes=300, degree=8):
    points = np.random.default_rng(seed).random((nodes, 2))
    apart = np.abs(points[:, None] - points)
    squares = (np.minimum(apart, 1 - apart) ** 2).sum(axis=2)
    # NetworkX's own is on a square, whose edge lowers the degree.
    return nx.from_numpy_array((squares < degree / (math.pi * (nodes - 1))) & (squares > 0))


@pytest.mark.parametrize(
    ("model", "reference"),
    [
        ("ba:n=300,m=3", lambda seed: nx.barabasi_albert_graph(300, 3, seed)),
        ("ws:n=300,c=6,p=0.2", lambda seed: nx.watts_strogatz_graph(300, 6, 0.2, seed)),
        ("ws:n=30,c=16,p=0.9", lambda seed: nx.watts_strogatz_graph(30, 16, 0.9, seed)),
        ("geometric:n=300,c=8", on_the_torus),
        ("geometric:n=40,c=20", lambda seed: on_the_torus(seed, 40, 20)),
    ],
)
def test_a_model_has_the_statistics_of_its_reference(locus, model, reference):
    assert_alike(
        [ours(locus, model, "--instance", at) for at in range(INSTANCES)], map(reference, range(INSTANCES))
    )


def test_the_comparison_tells_close_models_apart(locus):
    found = [ours(locus, "ws:n=300,c=6,p=0.25", "--instance", at) for at in range(INSTANCES)]
    with pytest.raises(AssertionError):
        assert_alike(found, [nx.watts_strogatz_graph(300, 6, 0.2, seed) for seed in range(INSTANCES)])


def test_shuffles_have_the_statistics_of_double_edge_swaps(locus):
    locus("convert", "geometric:n=150,c=6", "g.csr")
    original = ours(locus, "g.csr")
    found = [ours(locus, "g.csr", "--rewire", "--instance", at) for at in range(INSTANCES)]
    assert all(dict(graph.degree) == dict(original.degree) for graph in found)
    assert_alike(
        found, [nx.double_edge_swap(original.copy(), 3000, 10**5, seed) for seed in range(INSTANCES)]
    )


@pytest.mark.parametrize(("side", "d", "periodic"), [(5, 2, False), (4, 3, True), (7, 1, True), (2, 4, True)])
def test_a_lattice_is_the_grid_graph(locus, side, d, periodic):
    found = ours(locus, f"lattice:side={side},d={d},periodic={periodic}")
    assert nx.is_isomorphic(found, nx.grid_graph([side] * d, periodic))
