"""A planner's arrays and tables, and the reach as a matrix."""

import itertools
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import locus

pytestmark = pytest.mark.filterwarnings("ignore::locus.LocusWarning")
SIDES = {"two_sided": True, "radius": 4, "skip_unreachable": True}


def fewest_rows(reaches):
    sets = (
        rows for size in range(len(reaches) + 1) for rows in itertools.combinations(range(len(reaches)), size)
    )
    return len(next(rows for rows in sets if (reaches[list(rows)].any(axis=0) == reaches.any(axis=0)).all()))


@pytest.mark.parametrize("seed", range(30))
def test_every_form_of_a_random_problem_gives_the_optimum_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    lengths = rng.choice([*range(12), np.nan, np.inf], (rng.integers(3, 8), rng.integers(3, 8)))
    lengths[0, 0] = 0
    frame = pd.DataFrame(lengths).rename(index="store{}".format, columns="tract{}".format)
    table = frame.rename_axis("site").reset_index().melt("site", var_name="place", value_name="minutes")
    frame.to_csv("matrix.csv")
    table.to_csv("table.csv", index=False)
    routes = np.nonzero(np.isfinite(lengths))
    forms = [lengths, lengths.tolist(), np.ma.masked_invalid(lengths), frame, "matrix.csv"]
    forms.append(sparse.coo_array((lengths[routes], routes), lengths.shape))
    optimum = fewest_rows(lengths <= 4)
    for form in forms:
        assert len(locus.solve(form, "search", **SIDES).best) == optimum
    for form in [table, table[["place", "minutes", "site"]], "table.csv"]:
        assert len(locus.solve(form, "search", length="minutes", **SIDES).best) == optimum

    matrix, sites, needs = locus.reach(frame, **SIDES)
    named = frame.add_prefix("place:").rename(index="site:{}".format).loc[sites, needs]
    assert (matrix.toarray() == (named <= 4)).all(axis=None) and matrix.sum() == (lengths <= 4).sum()


def test_an_array_of_two_columns_stays_a_list_of_links():
    assert locus.solve(np.array([[0, 5], [0, 6]]), two_sided=True).best == {"site:0"}
    with pytest.raises(ValueError, match="for two places give a DataFrame"):
        locus.solve(np.ones((3, 2)), **SIDES)
    assert locus.solve(pd.DataFrame([[9, 1], [0, 0]]), "search", **SIDES).best == {"site:1"}


def test_the_sides_that_a_graph_declares_count():
    graph = nx.Graph([("ann", "clinic"), ("clinic", "bob")])
    graph.add_node("far")
    nx.set_node_attributes(graph, {node: int(node != "clinic") for node in graph}, "bipartite")
    other = igraph.Graph.Bipartite([1, 0, 1, 1], [(0, 1), (1, 2)])
    other.vs["name"] = list(graph)
    for same in (graph, other):
        assert locus.solve(same, two_sided=True, skip_unreachable=True).best == {"site:clinic"}
        with pytest.raises(ValueError, match="place:far"):
            locus.solve(same, two_sided=True)
    graph.add_edge("ann", "bob")
    with pytest.raises(ValueError, match="same side"):
        locus.solve(graph, two_sided=True)


def test_repeated_entries_add_up_in_files_and_in_memory():
    repeated = sparse.coo_array(([3.0, 3.0, 1.0], ([0, 0, 1], [1, 1, 2])), shape=(3, 3))
    sparse.save_npz("m.npz", repeated)
    io.mmwrite("m.mtx", repeated, symmetry="general")
    in_rows = sparse.csr_array(([3.0, 3.0, 1.0], [1, 1, 2], [0, 2, 3, 3]), shape=(3, 3))
    for form in ["m.npz", "m.mtx", repeated, in_rows]:
        matrix, _, _ = locus.reach(form, radius=4, undirected=True)
        assert matrix.toarray().tolist() == [[1, 0, 0], [0, 1, 1], [0, 1, 1]]
        with pytest.raises(ValueError, match="--undirected"):
            locus.reach(form, radius=4)


def test_the_reach_is_that_of_networkx_with_existing_and_forbidden_sites():
    graph = nx.gnm_random_graph(40, 120, seed=1, directed=True)
    nx.set_edge_attributes(graph, {link: 1 + at % 3 for at, link in enumerate(graph.edges)}, "t")
    lists = {"existing": [3], "forbidden": [4, 5], "needs": range(6, 30)}
    matrix, sites, needs = locus.reach(graph, directed=True, reverse=True, radius=3, length="t", **lists)
    assert (sites, needs) == (sorted(set(graph) - {4, 5}), list(range(6, 30)))
    for site, row in zip(sites, matrix.toarray(), strict=True):
        near = nx.single_source_dijkstra_path_length(graph.reverse(), site, 3, "t")
        assert row.tolist() == [need in near for need in needs]


def test_the_reach_of_a_model_is_the_instance_that_a_program_saw():
    lines = "name = 'e'\ngraph = 'er:n=30,c=3'\nhops = 2\ninstances = 2\nalgorithms = ['keep']"
    command = "['sh', '-c', 'cat >> seen; echo 30; seq 30']"
    Path("job.toml").write_text(f"seed = 5\n[programs]\nkeep = {command}\n[[experiment]]\n{lines}")
    with pytest.raises(ValueError, match="allow_programs=True"):
        locus.run("job.toml")
    assert locus.run("job.toml", allow_programs=True, threads=1).complete
    matrix, sites, _ = locus.reach("er:n=30,c=3", seed=5, instance=1, hops=2)
    links = [f"{sites[a]} {sites[b]}" for a, b in zip(*sparse.triu(matrix, 1).nonzero(), strict=True)]
    assert Path("seen").read_text().split("p ds")[2].splitlines()[1:] == links


def test_a_doubt_is_refused_until_its_keyword_settles_it():
    trips = pd.DataFrame({"home": ["a", "b"], "shop": ["x", "x"], "km": [1, 2]})
    chain = pd.DataFrame({"from": ["a", "b", "a"], "to": ["b", "c", "c"], "km": [2, 2, 5]})
    cases = [
        (trips, {"two_sided": True, "radius": 4, "length": "km"}, {"columns": ("shop", "home")}, 1),
        (chain, {"radius": 4, "length": "km", "needs": ["a", "c"], "forbidden": ["b"]}, {"hops": "any"}, 1),
        (nx.Graph([("x", "a"), ("x", "b")]), {"two_sided": True}, {"columns": "1,2"}, 1),
        (np.array([[1, 2, 9], [9, 9, 1]]), {"two_sided": True}, {"weight": "none"}, 1),
    ]
    for graph, problem, settling, servers in cases:
        with pytest.raises(ValueError, match=next(iter(settling))):
            locus.solve(graph, **problem)
        assert len(locus.solve(graph, "search", **problem, **settling).best) == servers


def test_the_headings_of_a_frame_count_as_those_of_its_file():
    links = pd.DataFrame({"source": [1, 1, 2, 2], "target": [7, 8, 8, 9], "km": [1, 20, 3, 4]})
    cases = [
        (links, {"two_sided": True, "radius": 10, "length": "km"}, {"site:1", "site:2"}),
        (pd.DataFrame({"customer": [*"xyz"], "facility": [*"aaa"]}), {"two_sided": True}, {"site:a"}),
        (pd.DataFrame({"target": [*"xyz"], "source": [*"aaa"]}), {"directed": True}, {"a"}),
        (pd.DataFrame({"site": [4, 5], "a": [7, 1], "b": [1, 2], "c": [9, 1]}), SIDES, {"site:5"}),
    ]
    for frame, problem, best in cases:
        frame.to_csv("frame.csv", index=False)
        assert [locus.solve(form, "search", **problem).best for form in (frame, "frame.csv")] == [best] * 2
    for frame, problem, cause in [
        (links, {"two_sided": True, "radius": 10}, "length"),
        (links, {"columns": (0, 1)}, "from 1"),
        (pd.DataFrame({"a": [0, 1], "b": [1, 0]}), {"two_sided": True}, "columns"),
    ]:
        with pytest.raises(ValueError, match=cause):
            locus.solve(frame, **problem)
