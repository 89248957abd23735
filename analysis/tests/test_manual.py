"""The calls that the manual shows keep working."""

from pathlib import Path

import locus_analysis as analysis
from locus_analysis import plot


def test_tables(run):
    run("graph = 'er:n=50,c=3'\nsamples = 3\nalgorithms = ['lc']\nkeep = ['frequency', 'sets']")
    named = {"path": "job.h5", "experiment": "e", "graph": "er:n=50,c=3", "algorithm": "lc"}
    assert {"node", "degree", "frequency"} <= set(analysis.frequency(**named))
    assert len(analysis.sets(*named.values()).set) == len(analysis.load(path="job.h5").n1) == 3
    assert {"n1_mean", "n1_se", "seconds_mean"} <= set(analysis.summary(path="job.h5"))
    assert issubclass(analysis.AnalysisError, Exception)
    assert issubclass(analysis.PartialResultWarning, Warning)
    assert plot.main(["sweep", "job.h5", "--x", "n", "--y", "n1", "--log", "x", "--output", "a.svg"]) == 0


def test_observables_and_their_plots(run, locus):
    algorithms = "algorithms = ['lc:tails=20,depth=2', 'br:record=true']"
    run(f"graph = 'er:n=30,c=3'\nhops = [1, 2]\nsamples = 2\nkeep = ['load']\n{algorithms}")
    law = {"experiment", "graph", "algorithm", "instance", "servers", "n1", "ladders", "fewest_visits"}
    law |= {"log10_probability", "log10_probability_se", "known", "doubt"}
    assert law <= set(analysis.tails(path="job.h5").dropna(axis="columns", how="all"))
    samples = {"cpu_seconds", "hops", "tails", "depth", "max_load", "load_sd", "unserved", "unserved_theory"}
    samples |= {"smallest_size", "log10_probability", "visits", "fewest_visits"}
    assert samples <= set(analysis.load("job.h5").dropna(axis="columns", how="all"))
    points = {"cpu_seconds_mean", "peak_bytes", "hops", "tails", "depth", "max_load_mean", "load_sd_mean"}
    assert points <= set(analysis.summary("job.h5").dropna(axis="columns", how="all"))

    for kind in ["dynamics", "tails", "tradeoff"]:
        assert plot.main([kind, "job.h5", "-o", "a.svg"]) == 0
    assert plot.main(["sweep", "job.h5", "--x", "hops", "--y", "n1,max_load", "-o", "a.svg"]) == 0
    Path("beliefs.json").write_text(locus("beliefs", "rr:n=30,c=3", "--x", "1,2,3", "--json"))
    assert plot.main(["beliefs", "beliefs.json", "-o", "a.svg"]) == 0
