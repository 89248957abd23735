"""The calls of each release. Add to this file, and never change what it has."""

import os
from pathlib import Path

import locus


def test_calls_of_4a584de():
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
