"""The calls that the manual shows keep working."""

import os
from importlib.metadata import metadata
from pathlib import Path

import networkx as nx

import locus


def test_solving_and_running():
    path = [("a", "b"), ("b", "c")]
    found = locus.solve(path, "search", 2, 1, 1, "9s")
    assert isinstance(found, locus.Found) and found.seconds > 0
    assert (found.algorithm, list(found.servers), found.best, found.tax) == ("search", [1, 1], {"b"}, 1 / 3)
    assert (found.lower_bound, found.optimal, found.observables) == (1, True, {"lower_bound": [1, 1]})
    assert found.frequency == {"a": 0, "b": 1, "c": 0}
    assert locus.solve(path, algorithm="lc", samples=1, seed=1, threads=1, time_limit=9.0).best == {"b"}
    assert locus.verify(path, {"b"}, 1) and locus.verify("er:n=2,c=1", [1], seed=1, instance=1)

    Path("links.csv").write_text("p;q\na;b\nb;c\n")
    reading = {"format": "edges", "header": True, "delimiter": ";", "columns": "1,2", "names": "text"}
    assert locus.solve("links.csv", **reading, encoding="utf-8", rewire=True).best == {"b"}

    Path("job.toml").write_text("[[experiment]]\nname = 'e'\ngraph = 'er:n=9,c=2'\nalgorithms = ['lc']")
    ran = locus.run(
        job="job.toml", output="a.h5", threads=1, time_limit=99, shard="0/1", fresh=True, alone=True
    )
    assert isinstance(ran, locus.Ran) and ran.complete and ran.report["samples_done"] == 1
    assert ran.path == Path("a.h5") and os.fspath(locus.run("job.toml", "b.h5")) == "b.h5"
    assert issubclass(locus.LocusWarning, UserWarning) and isinstance(locus.__version__, str)


def test_placing_services():
    path = [("a", "b"), ("b", "c")]
    roles = {"a": "never", "b": "always", "c": "never"}
    assert locus.roles(path, 1, 1, "9s") == locus.roles(path, seed=1, threads=1, time_limit=9.0) == roles
    assert locus.roles(path, existing=["a"], needs=["a"])["a"] == "always"

    found = locus.solve(path)
    nearest = found.assignment["a"]
    assert nearest == (nearest.server, nearest.distance) == ("b", 1)
    positions = {"a": (0, 0), "b": (1, 0), "c": (2, 1)}
    axes = found.draw(positions)
    assert found.draw(positions, axes) is found.draw(pos=positions, ax=axes) is axes

    assert locus.solve(path, "search", directed=True, hops=2).best == {"a"}
    assert locus.solve(path, "search", two_sided=True).best == {"site:a", "site:b"}
    assert locus.solve(path, refusers=1).best == {"a", "b", "c"}
    assert locus.solve(path, refusers=0.5, instance=1).best
    Path("existing.txt").write_text("a\n")
    for existing in [["a"], "existing.txt", Path("existing.txt")]:
        lists = {"existing": existing, "forbidden": ["b"], "needs": ["c"]}
        assert locus.solve(path, "search", **lists).best == {"a", "c"}
        assert locus.verify(path, ["a", "c"], **lists)

    roads = nx.DiGraph([("a", "b", {"metres": 2, "lanes": 2}), ("b", "c", {"metres": 3, "lanes": 1})])
    Path("roads.csv").write_text("source,target,metres,lanes\na,b,2,2\nb,c,3,1\n")
    for graph in [roads, "roads.csv"]:
        found = locus.solve(graph, "search", directed=True, radius=5, length="metres")
        assert found.assignment["c"] == ("a", 5)
        assert locus.solve(graph, "search", directed=True, weight="lanes", min_weight=2).best == {"a", "c"}
    assert "maps" in metadata("locus-game").get_all("Provides-Extra")
