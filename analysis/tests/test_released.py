"""The calls of each release. Add to this file, and never change what it has."""

import locus_analysis as analysis
from locus_analysis import plot


def test_calls_of_4a584de(run):
    run("graph = 'er:n=50,c=3'\nsamples = 3\nalgorithms = ['lc']\nkeep = ['frequency', 'sets']")
    named = {"path": "job.h5", "experiment": "e", "graph": "er:n=50,c=3", "algorithm": "lc"}
    assert {"node", "degree", "frequency"} <= set(analysis.frequency(**named))
    assert len(analysis.sets(*named.values()).set) == len(analysis.load(path="job.h5").n1) == 3
    assert {"n1_mean", "n1_se", "seconds_mean"} <= set(analysis.summary(path="job.h5"))
    assert issubclass(analysis.AnalysisError, Exception)
    assert issubclass(analysis.PartialResultWarning, Warning)
    assert plot.main(["sweep", "job.h5", "--x", "n", "--y", "n1", "--log", "x", "--output", "a.svg"]) == 0
