"""Placement problems on the caller's own nodes."""

import pickle
import re
import subprocess
import sys
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
import rustworkx

import locus

pytestmark = pytest.mark.filterwarnings("error")
REACH = {"directed": True, "radius": 5, "length": "metres"}


def streets():
    graph = nx.gnm_random_graph(60, 150, seed=2, directed=True)
    for at, (*_, own) in enumerate(graph.edges(data=True)):
        own["metres"] = 1 + at % 4
    for node, own in graph.nodes(data=True):
        own.update(x=node % 8, y=node // 8)
    return graph


def test_each_library_gives_the_samples_of_the_command(command):
    graph = streets()
    nx.write_graphml(graph, "g.graphml")
    Path("existing").write_text("3\n4\n")
    flags = ["--directed", "--radius", 5, "--length", "metres", "--existing", "existing", "--refusers", 0.2]
    expected = command("solve", "g.graphml", *flags, "--samples", 30, "--json")["servers"]
    matrix = nx.to_scipy_sparse_array(graph, weight="metres")
    for same in [
        graph,
        "g.graphml",
        igraph.Graph.from_networkx(graph),
        rustworkx.networkx_converter(graph),
        matrix,
    ]:
        for existing in [iter([3, 4]), np.array([4, 3, 3]), "existing"]:
            found = locus.solve(same, samples=30, existing=existing, refusers=0.2, **REACH)
            assert found.servers.tolist() == expected
            assert locus.verify(same, found.best, existing={3, 4}, refusers=0.2, **REACH)


def test_an_assignment_has_the_distances_of_networkx():
    graph = streets()
    found = locus.solve(graph, "search", needs=range(40), **REACH)
    distance = nx.multi_source_dijkstra_path_length(graph, found.best, weight="metres")
    assert list(found.assignment) == list(range(40))
    for need, (server, far) in found.assignment.items():
        assert server in found.best
        assert far == distance[need] == nx.shortest_path_length(graph, server, need, "metres") <= 5


def test_roles_and_the_note_on_frequencies():
    path = nx.path_graph("abcd")
    assert set(locus.roles(path).values()) == {"sometimes"}
    assert locus.roles(path, forbidden=["a"]) == {
        "a": "never",
        "b": "always",
        "c": "sometimes",
        "d": "sometimes",
    }
    with pytest.warns(locus.LocusWarning, match="roles unknown"):
        assert "unknown" in locus.roles("er:n=2000,c=10", time_limit=0.2).values()
    with pytest.warns(locus.LocusWarning, match="roles"):
        assert sum(locus.solve(path, "search").frequency.values()) == 2


def test_two_sides_and_no_needs():
    pairs = [(1, 1), (1, 2), (2, 2), (2, 3)]
    found = locus.solve(pairs, "search", two_sided=True, needs=[1, "place:2"])
    assert (found.best, found.assignment["place:2"]) == ({"site:1"}, ("site:1", 1))
    found = locus.solve(nx.path_graph(3), needs=[])
    assert (found.best, found.tax, found.assignment) == (set(), 0, {})


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"existing": [(9, 9)]}, r"no node \(9, 9\), which is in `existing`"),
        ({"existing": [(0, 0)], "forbidden": [(0, 0)]}, "both existing and forbidden"),
        ({"forbidden": [(0, 0), (0, 1), (1, 0)]}, r"\(0, 0\) needs service"),
        ({"radius": 1, "length": "metres"}, "metres"),
        ({"needs": [(0, 0)], "algorithm": "br"}, "br is defined only where"),
    ],
)
def test_bad_problems_name_their_cause(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        locus.solve(nx.grid_2d_graph(3, 3), **keywords)


def test_the_map_shows_each_server_at_its_position():
    graph = streets()
    nx.write_graphml(graph, "g.graphml")
    shifted = {node: (node % 8 + 100, node // 8) for node in graph}
    for same, pos, shift in [(graph, None, 0), ("g.graphml", None, 0), (graph, shifted, 100)]:
        found = locus.solve(same, existing=[9], **REACH)
        shown = {drawn.get_label(): drawn.get_offsets().tolist() for drawn in found.draw(pos).collections}
        assert shown["existing server"] == [[1 + shift, 1]]
        assert shown["new server"] == [[node % 8 + shift, node // 8] for node in sorted(found.best - {9})]
    with pytest.raises(ValueError, match="node 0 has no position"):
        locus.solve(nx.path_graph(3)).draw()


def test_the_map_takes_positions_as_each_library_gives_them():
    def server_at(graph, pos=None):
        return locus.solve(graph).draw(pos).collections[-1].get_offsets().tolist()

    path = nx.path_graph(3)
    nx.set_node_attributes(path, {0: "0,0", 1: "10,-20.5!", 2: "1,1"}, "pos")
    assert server_at(path) == server_at(path.edges) == [[10, -20.5]]
    named = igraph.Graph([(0, 1), (1, 2)], vertex_attrs={"name": [1, 2, 0], "x": [5, 6, 7], "y": [0, 0, 0]})
    assert server_at(named) == [[6, 0]]
    assert server_at(named, named.layout_grid()) == [[1, 0]]
    with_payloads = rustworkx.networkx_converter(nx.path_graph("abc"))
    layout = rustworkx.circular_layout(with_payloads)
    assert server_at(with_payloads, layout) == [list(layout[1])]


def test_a_list_holds_nodes_and_is_no_mask():
    with pytest.raises(ValueError, match="not a mask"):
        locus.solve(nx.path_graph(3), needs=np.array([False, False, True]))
    assert list(locus.solve("er:n=9,c=2", needs=np.array([2.0, 5.0])).assignment) == [2, 5]


def test_a_result_can_still_be_pickled():
    found = locus.solve(nx.path_graph(3))
    assert pickle.loads(pickle.dumps(found)).best == {1}
    with pytest.raises(ValueError, match="before pickling"):
        pickle.loads(pickle.dumps(found)).draw()


def test_the_manual_goes_from_streets_to_a_map():
    page = Path(__file__).with_name("placement.md").read_text()
    python, shell = (
        "".join(re.findall(f"```{kind}\n(.*?)```", page, re.DOTALL)) for kind in ["python", "sh"]
    )
    printed = subprocess.check_output([sys.executable, "-W", "error::UserWarning", "-c", python], text=True)
    assert "proved the fewest: True" in printed
    assert Path("clinics.png").read_bytes().startswith(b"\x89PNG")
    assert "optimal" in subprocess.check_output(["bash", "-ec", shell], text=True)
    assert len(Path("nearest.csv").read_text().splitlines()) == 1 + 30 * 22


@pytest.mark.parametrize("call", [locus.solve, locus.roles])
def test_building_a_reach_obeys_the_time_limit(call):
    with pytest.raises(TimeoutError, match="while the reach was being built"):
        call("lattice:side=600", hops=8, threads=1, time_limit=0)
