import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import h5py
import pandas as pd
import pytest
from locus_analysis import AnalysisError, compare, comparison, differences, load, plot, summary
from scipy.stats import binomtest

ALL_SERVE = "echo $nodes; seq $nodes"


@pytest.fixture
def contest(locus):
    """`lucky` gives the optimum once on each graph, and then crashes. `steady` makes servers of all nodes."""
    for side in range(3, 10):
        locus("convert", f"lattice:side={side}", f"=g_{side}&.gr")
    once = "cat > graph; mkdir called-$(wc -c < graph) && $LOCUS pace < graph"
    Path("job.toml").write_text(
        f"""[programs]
        lucky = ["sh", "-c", "{once}"]
        steady = ["sh", "-c", "read -r _ _ nodes _; {ALL_SERVE}"]
        [[experiment]]
        name = "e"
        graph = {{ files = "*.gr" }}
        samples = 2
        algorithms = ["steady", "lucky", "search"]"""
    )
    locus("run", "job.toml", "--allow-programs", "--threads=1")


def test_every_table_counts_failures_and_ranks_follow_from_the_samples(contest):
    samples = load("job.h5")
    assert samples.groupby("algorithm").outcome.agg(lambda own: (own == "crash").sum()).to_list() == [7, 0, 0]
    assert (samples.servers.isna() == (samples.outcome != "ok")).all() and samples.seconds.notna().all()
    assert summary("job.h5").failed.to_list() == [0, 7, 0]
    assert differences("job.h5")[["failed", "baseline_failed"]].to_numpy().tolist() == [
        [7, 0],
        [0, 0],
        [0, 7],
    ]

    each, overall = compare("job.h5", {"=g_3&": 3})
    means = samples.groupby(["file", "algorithm"]).servers.mean()
    assert each.set_index(["instance", "algorithm"])["mean"].sort_index().to_list() == means.to_list()
    assert each.best_known.count() == 3
    # Its sets are as good as those of search, and only its failures put it behind.
    assert overall[["algorithm", "wins", "mean_rank", "failed"]].to_numpy().tolist() == [
        ["search", 7, 1, 0],
        ["lucky", 0, 2, 7],
        ["steady", 0, 3, 0],
    ]
    assert overall.p_holm[1:].to_list() == pytest.approx([2 * binomtest(7, 7).pvalue] * 2)


def test_the_tables_keep_names_as_text_and_other_figures_count_failures(contest):
    Path("known.csv").write_text("instance,best\n=g_4&.gr,4\n")
    assert plot.main(["compare", "job.h5", "--best-known", "known.csv"]) == 0
    assert r"=g\_4\&.gr & steady & 16 & 4 & 16 & 16.0" in Path("job-compare.tex").read_text()
    assert "| **4** | **4.0** |" in Path("job-compare.md").read_text()
    assert pd.read_csv("job-compare.csv").instance[0] == "'=g_3&.gr"
    for text, cause in (
        ("other,4", "fit no instance"),
        ("=g_4&,4\n=g_4&,5", "row 2"),
        ("=g_4&,4.5", "row 1"),
        ("=g_4&,3", "below the bound"),
    ):
        Path("known.csv").write_text(text)
        with pytest.raises(AnalysisError, match=cause):
            compare("job.h5", "known.csv")
    assert plot.main(["tradeoff", "job.h5", "-o", "t.svg"]) == 0
    assert "Failed samples are left out: 7 of lucky" in Path("t.svg").read_text()


def test_a_changed_dataset_is_refused(run):
    run("graph = 'er:n=50,c=3'\nalgorithms = ['lc']")
    with h5py.File("job.h5", "r+") as file:
        file["e/er:n=50,c=3/lc/servers"][0, 0] = 3
    with pytest.raises(AnalysisError, match="was changed"):
        load("job.h5")


@pytest.mark.parametrize("name", ["v1.h5", "v2-kept.h5", "v2-usage.h5", "v2-program.h5", "v3.h5"])
def test_results_of_every_release_are_compared(locus, project, name):
    locus("merge", project / "tests/fixtures/stored" / name, "-o", "new.h5")
    first = summary("new.h5").experiment[0]
    assert plot.main(["compare", "new.h5", "--experiment", first]) == 0
    assert pd.read_csv("new-compare.csv").samples.sum() == (load("new.h5").experiment == first).sum()


def test_the_manuals_contest_on_two_ranks_with_a_kill_and_a_discard(locus, project):
    if "no MPI" in locus("--version"):
        pytest.skip("needs MPI")
    folders = [project / "tests/scripts/bin", Path(os.environ["LOCUS"]).parent, Path(sys.executable).parent]
    variables = os.environ | {"PATH": ":".join([*map(str, folders), os.environ["PATH"]])}
    shutil.copytree(project / "examples", ".", dirs_exist_ok=True)
    block = re.findall(r"```sh\n(.*?)```", (project / "docs/programs.md").read_text(), re.DOTALL)[0]
    *setup, run, draw = block.splitlines()

    def shell(line):
        return subprocess.run(
            ["bash", "-ec", line], env=variables, check=True, capture_output=True, text=True
        ).stderr

    # mpirun puts the system's Python first, which has no SciPy.
    shell("\n".join(setup).replace("python3", sys.executable))
    run = f"mpirun -n 2 {run} --threads 1"
    with subprocess.Popen(["bash", "-c", f"exec {run}"], env=variables) as first:
        while not Path("contest.h5.journal").exists() or shell(
            "locus status --done contest.h5 >&2 || echo 0 >&2"
        ).endswith("0\n"):
            assert first.poll() is None
            time.sleep(0.05)
        shell(f"kill -KILL $(cat /proc/{first.pid}/task/*/children) {first.pid}")
    assert "timeout" in shell(run)
    with Path("own_rule.py").open("a") as source:
        source.write("# Edited.\n")
    assert "resuming with 24 of 36" in shell(f"{run} --discard mine")
    shell(draw)
    each = compare("contest.h5")[0].set_index(["instance", "algorithm"]).failed.unstack()
    assert each.loc["g_2000.gr"].to_dict() == {"lc": 0, "mine": 0, "highs:seconds=4,memory=2G,grace=1": 2}
    assert Path("contest-compare.pdf").exists() and "2/2" in Path("contest-compare.tex").read_text()


def test_rows_go_by_the_numbers_in_names_and_labels_are_short_where_that_is_clear(run, locus):
    for side in (10, 9):
        locus("convert", f"lattice:side={side}", f"g_{side}.gr")
    run("graph = { files = '*.gr' }\nalgorithms = ['lc', 'bpd:x=8']")
    assert compare("job.h5")[0].instance.to_list() == ["g_9.gr"] * 2 + ["g_10.gr"] * 2
    assert plot.main(["compare", "job.h5", "-o", "t.md"]) == 0
    assert "| bpd |" in Path("t.md").read_text() and "bpd is bpd:x=8" in Path("t.md").read_text()
    run("graph = { files = '*.gr' }\nalgorithms = ['lc', 'bpd:x=8', 'bpd:x=9']")
    assert plot.main(["compare", "job.h5", "-o", "t.md"]) == 0
    assert "| bpd:x=9 |" in Path("t.md").read_text()


def test_a_best_known_size_belongs_to_one_problem(run, locus):
    for c in (3, 6):
        Path(f"c={c}").mkdir()
        locus("convert", f"er:n=50,c={c}", f"c={c}/0.gr")
    run("graph = { files = 'c={c}/*.gr' }\nalgorithms = ['lc']")
    with pytest.raises(AnalysisError, match="fit several"):
        compare("job.h5", {"0.gr": 9})
    with pytest.warns(match="typo"):
        each, _ = compare("job.h5", {"c=3/0.gr": 15, "c=6/*.gr: 0.gr": 9, "typo": 1})
    assert each.best_known.to_list() == [15, 9]


def test_sizes_that_speak_against_the_leader_give_it_no_support():
    rows = []
    for problem in range(41):
        own, rival = (99, 100) if problem <= 20 else (400, 100)
        for name, score in (("leader", own), ("rival", rival)):
            wins = score == min(own, rival)
            rows.append(
                {"problem": problem, "algorithm": name, "score": score, "rank": 2 - wins, "winner": wins}
            )
    overall = comparison._overall(pd.DataFrame(rows).assign(failed=0))
    assert overall.algorithm[0] == "leader" and overall.p_holm[1] == 1
