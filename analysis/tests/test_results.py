import io
import json
import math
import shlex
import shutil
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from locus_analysis import AnalysisError, PartialResultWarning, frequency, kept, load, sets, summary
from locus_analysis.series import RESERVED

SWEEP = "graph = {model='er', n=200, c=[10, 4]}\ninstances = 3\nsamples = 2\nalgorithms = ['lc', 'br']"


def test_the_tables_agree_with_the_report(run, locus):
    run(SWEEP)
    report = json.loads(locus("report", "job.h5", "--json"))["results"]
    samples = load("job.h5")
    assert len(samples) == 24 and set(samples.c) == {4, 10} and set(samples.instance) == {0, 1, 2}
    means = samples.groupby(["graph", "algorithm"], sort=False).n1.mean()
    assert list(means) == pytest.approx([row["n1_mean"] for row in report])
    assert list(summary("job.h5").n1_se) == pytest.approx([row["n1_se"] for row in report])


def test_observables_come_by_any_name(run, locus):
    run("graph = 'er:n=60,c=4'\nsamples = 3\nalgorithms = ['br:record=true', 'search']")
    with h5py.File("job.h5", "r+") as file:
        group = file["e/er:n=60,c=4/search"]
        group["rounds"] = [[4, -1, 6]]
        group["energy"] = [[[0.5, 0.25], [1.5, math.nan], [math.nan, math.nan]]]
    samples = load("job.h5")
    recorded, searched = samples[:3], samples[3:]
    assert [history[-1] for history in recorded.history] == list(recorded.servers)
    assert list(searched.rounds) == pytest.approx([4, math.nan, 6], nan_ok=True)
    assert [list(energy) for energy in searched.energy] == [[0.5, 0.25], [1.5], []]
    table = summary("job.h5")
    assert table.lower_bound_mean[1] == pytest.approx(searched.lower_bound.mean())
    assert table.history_mean[0] == pytest.approx(recorded.servers.mean())


def test_missing_samples_are_no_rows_and_give_a_warning(run):
    run(SWEEP, "--shard", "0/2", "-o", "job.h5")
    with pytest.warns(PartialResultWarning, match="12 of 24"):
        samples = load("job.h5")
    assert len(samples) == 12 and samples.servers.min() > 0


def test_a_result_that_a_killed_run_left_behind_is_partial(run):
    run(SWEEP)
    finished = Path("job.h5").read_bytes()
    run(SWEEP.replace("samples = 2", "samples = 3"))
    assert summary("job.h5").complete.all()
    Path("job.h5").write_bytes(finished)
    Path("link.h5").symlink_to("job.h5")
    for name in ("job.h5", "link.h5"):
        with pytest.warns(PartialResultWarning, match="24 of 36 samples, and behind its journal"):
            assert not summary(name).complete.any()


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_result_loads_while_h5py_has_it_open(run, mode):
    run(SWEEP)
    with h5py.File("job.h5", mode):
        assert len(load("job.h5")) == 24


def test_a_version_1_result_loads_after_the_command_that_its_refusal_names(project, locus):
    shutil.copy(project / "tests/fixtures/stored/v1.h5", "old one.h5")
    with pytest.raises(AnalysisError, match="older release") as refusal:
        load("old one.h5")
    locus(*shlex.split(str(refusal.value).split("`")[1])[1:])
    assert summary("old one.new.h5")[["cpu_seconds_mean", "peak_bytes"]].isna().all(axis=None)
    samples = load("old one.new.h5")
    assert len(samples) == 24
    assert list(samples[samples.experiment == "file/names"].servers) == [3] * 6
    searched = samples[samples.algorithm == "search:steps=1000"]
    assert list(searched.lower_bound) == list(searched.servers)


def test_other_files_are_refused_by_name(run):
    run(SWEEP)
    Path("cut.h5").write_bytes(Path("job.h5").read_bytes()[:5000])
    h5py.File("other.h5", "w").close()
    with h5py.File(shutil.copy("job.h5", "later.h5"), "r+") as file:
        file.attrs["format_version"] = 99
    causes = {
        "job.toml": "not a locus",
        "other.h5": "not a locus",
        "cut.h5": "damaged",
        "later.h5": "upgrade",
    }
    for name, cause in (causes | {"absent.h5": "no such file"}).items():
        with pytest.raises(AnalysisError, match=f"{name}.*{cause}"):
            load(name)


def test_the_summary_has_the_columns_of_the_csv_and_each_instance_its_own_links(run, locus):
    run("""graph = 'exp:n=80,c=3'
instances = 4
samples = 6
algorithms = [{ name = 'bpd', x = [6, 8] }, 'search:seconds=5', 'lc:updates=rounds']""")
    table, samples = summary("job.h5"), load("job.h5")
    sheet = pd.read_csv(io.StringIO(locus("report", "job.h5", "--csv")))
    assert set(sheet) - set(table) == {"instances", "samples", "done"}
    for name in set(sheet.select_dtypes("number")) & set(table):
        assert list(table[name]) == pytest.approx(list(sheet[name]), nan_ok=True), name
    assert list(table.x[:2]) == [6, 8] and table.option_seconds[2] == 5 and table.updates[3] == "rounds"
    assert table.gap[2] == 0 and table.best_mean[2] == table.lower_bound[2] > table.best[2]
    links = [
        json.loads(locus("info", "exp:n=80,c=3", "--instance", at, "--json"))["edges"] for at in range(4)
    ]
    assert len(set(links)) > 1 and list(samples.edges) == [links[at] for at in samples.instance]
    assert set(samples.x.dropna()) == {6, 8}


@pytest.mark.parametrize(("instances", "samples"), [(3, 400), (20, 60)])
def test_spread_shape_and_differences_follow_from_the_samples(run, locus, instances, samples):
    run(f"graph = 'er:n=100,c=4'\ninstances = {instances}\nsamples = {samples}\nalgorithms = ['br', 'lc']")
    report = json.loads(locus("report", "job.h5", "--json"))
    br, lc = load("job.h5").n1.to_numpy().reshape(2, instances, samples)
    by_instance = pd.DataFrame(br.T)
    variance = by_instance.var()
    row = report["results"][0]
    assert row["n1_sd_within"] == pytest.approx(variance.mean() ** 0.5)
    assert row["n1_sd_between"] ** 2 == pytest.approx(br.mean(axis=1).var(ddof=1) - variance.mean() / samples)
    assert row["n1_skewness"] == pytest.approx(
        (by_instance.skew() * variance**1.5).mean() / variance.mean() ** 1.5
    )
    assert row["n1_kurtosis"] == pytest.approx(
        (by_instance.kurt() * variance**2).mean() / variance.mean() ** 2
    )
    # The errors of a Gaussian sample of this size.
    assert row["n1_skewness_se"] == pytest.approx((6 / br.size) ** 0.5, rel=0.45)
    assert row["n1_kurtosis_se"] == pytest.approx((24 / br.size) ** 0.5, rel=0.45)

    steps = lc.mean(axis=1) - br.mean(axis=1)
    (difference,) = pd.read_csv(io.StringIO(locus("report", "job.h5", "--differences"))).to_dict("records")
    assert difference == pytest.approx({**report["differences"][0], "model": "er", "n": 100, "c": 4})
    assert (difference["algorithm"], difference["baseline"]) == ("lc", "br")
    assert difference["n1_difference"] == pytest.approx(steps.mean())
    assert difference["n1_difference_se"] == pytest.approx(steps.std(ddof=1) / instances**0.5)


def test_who_serves_is_the_same_however_the_instances_are_read_together(run, monkeypatch):
    run(
        "graph = 'er:n=30,c=3'\ninstances = 9\nalgorithms = ['br']\nkeep = ['frequency', 'sets']",
        *("--shard", "1/2", "-o", "job.h5"),
    )
    with pytest.warns(PartialResultWarning):
        together, all_sets = frequency("job.h5"), sets("job.h5")
        monkeypatch.setattr(kept, "BLOCK_BYTES", 0)
        assert together.equals(frequency("job.h5")) and len(together) == 30 * len(all_sets) < 30 * 9
    for instance, servers in zip(all_sets.instance, all_sets.set, strict=True):
        assert list(together[(together.instance == instance) & (together["count"] == 1)].node) == list(
            servers
        )


def test_who_serves_comes_under_the_inputs_names(run):
    graphs = {"a.txt": nx.les_miserables_graph(), "b.txt": nx.florentine_families_graph()}
    Path("towns").mkdir()
    for name, graph in graphs.items():
        nx.write_edgelist(graph, f"towns/{name}", data=False)
    run("""graph = [{ files = 'towns/*.txt', label = 'towns' }, 'towns/b.txt', 'er:n=30,c=2']
samples = 7
algorithms = ['br']
keep = ['frequency', 'sets']""")
    for label, wanted in (("towns", list(graphs.values())), ("b.txt", [graphs["b.txt"]])):
        all_sets, nodes = sets("job.h5", graph=label), frequency("job.h5", graph=label)
        for instance, graph in enumerate(wanted):
            own = all_sets[all_sets.instance == instance].set
            assert len(own) == 7 and all(nx.is_dominating_set(graph, servers) for servers in own)
            table = nodes[nodes.instance == instance].set_index("node")
            assert dict(table.degree) == dict(graph.degree)
            assert dict(table.frequency) == {
                node: np.mean([node in servers for servers in own]) for node in graph
            }
    assert list(frequency("job.h5", graph="er:n=30,c=2").node) == list(range(1, 31))
    samples = load("job.h5").query("graph == 'towns'")
    assert set(zip(samples.file, samples.nodes, strict=True)) == {("a.txt", 77), ("b.txt", 15)}
    assert summary("job.h5").n1_mean[0] == pytest.approx(samples.n1.mean())
    with pytest.raises(AnalysisError, match="only of: e, towns, br"):
        sets("job.h5", algorithm="lc")


def test_cpu_time_and_memory_are_those_of_the_report(run, locus):
    run("graph = 'er:n=100,c=4'\nsamples = 5\nalgorithms = ['br', 'lc']")
    report, table = json.loads(locus("report", "job.h5", "--json"))["results"], summary("job.h5")
    assert list(table.peak_bytes) == [row["peak_bytes"] for row in report]
    assert list(table.cpu_seconds_mean) == pytest.approx([row["cpu_seconds_mean"] for row in report])
    assert load("job.h5").cpu_seconds[:5].mean() == pytest.approx(table.cpu_seconds_mean[0])


def test_the_program_and_this_package_reserve_the_same_names(project):
    assert json.loads((project / "src/job/reserved_names.json").read_text()) == RESERVED
