"""A study of several experiments: its differences, its figures, and a file that explains itself."""

import io
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from locus_analysis import AnalysisError, differences, frequency, load, plot, results, series, summary
from locus_analysis.figures import style, sweep
from matplotlib.figure import Figure

STUDY = """graph = { files = 'mu={mu}/*.txt' }
samples = 3
algorithms = ['lc', 'greedy', 'br:record=true']
keep = ['frequency', 'sets', 'load']
[[experiment]]
name = 'degree'
graph = { model = 'er', n = 60, c = [3, 5, 7] }
instances = 3
samples = 40
algorithms = ['lc', 'greedy', 'lc:record=true,updates=rounds']
[[experiment]]
name = 'one'
graph = ['mu=1/a.txt', 'er:n=60,c=3']
samples = 4
algorithms = ['search', 'lc:tails=20,depth=2']"""


@pytest.fixture
def study(run, locus):
    for seed, (mu, name) in enumerate([(1, "a"), (1, "b"), (2, "a"), (2, "b")]):
        Path(f"mu={mu}").mkdir(exist_ok=True)
        locus("convert", f"er:n={40 + seed},c=4", "--seed", seed, f"mu={mu}/{name}.txt")
    run(STUDY)


def assert_differences_are_those_of_the_command(locus):
    sheet = pd.read_csv(io.StringIO(locus("report", "job.h5", "--differences")))
    pd.testing.assert_frame_equal(differences("job.h5"), sheet, check_dtype=False, check_like=True)


def test_differences_are_those_of_the_command(study, run, locus):
    assert_differences_are_those_of_the_command(locus)
    assert {"mu", "c"} <= set(differences("job.h5")) and set(load("job.h5").mu.dropna()) == {1, 2}
    graph = "graph = 'er:n=20,c=3'\ninstances = 2"
    starts = ", ".join(f"'br:start={start / 100}'" for start in range(1, 64))
    run(
        f"{graph}\nalgorithms = [{starts}]\n[[experiment]]\nname = 'f'\n{graph}\nalgorithms = ['lc', 'br']",
        "--fresh",
    )
    assert len(differences("job.h5")) == 62 + 3
    assert_differences_are_those_of_the_command(locus)


def test_each_experiment_gets_its_own_axis_and_the_lead_its_errors(study, capsys):
    result = results.read("job.h5")
    assert [axes.get_xlabel() for axes in sweep.draw(result).axes] == ["mu", "c", ""]
    assert capsys.readouterr().err == ""
    chosen = result.chosen(experiment=["e"], algorithm=["gr*"])
    (bars,) = sweep.draw(chosen, baselines=result.chosen(algorithm=["lc"]).series).axes[0].containers
    rows = differences("job.h5").query("experiment == 'e' and algorithm == 'greedy' and baseline == 'lc'")
    assert bars[0].get_xydata() == pytest.approx(rows[["mu", "n1_difference"]].to_numpy())
    assert [np.ptp(bar[:, 1]) / 2 for bar in bars[2][0].get_segments()] == pytest.approx(
        list(rows.n1_difference_se)
    )


def test_an_option_that_is_on_or_off_is_no_axis(run):
    run("graph = ['er:n=30,c=3', 'lattice:side=4']\nalgorithms = ['lc', 'lc:polish=false']")
    (axes,) = sweep.draw(results.read("job.h5")).axes
    assert axes.get_legend_handles_labels()[1] == ["lc", "lc:polish=false"]


def test_every_kind_chooses_its_series_and_no_legend_covers_a_panel(study, capsys, monkeypatch):
    def check(figure, *_, **__):
        figure.draw_without_rendering()
        panels = [axes for axes in figure.axes if axes.axison]
        for legend in filter(None, (axes.get_legend() for axes in figure.axes)):
            assert not any(legend.get_window_extent().overlaps(axes.get_window_extent()) for axes in panels)
        assert all(axes.get_window_extent().height > 1.5 * figure.dpi for axes in panels)

    monkeypatch.setattr(Figure, "savefig", check)
    choice = ["--algorithm", "lc", "--algorithm", "br*"]
    for kind in [*plot.OF_ONE_RESULT, "sweep"]:
        assert plot.main([kind, "job.h5", "--experiment", "e", "--experiment", "d*", *choice]) == 0
        assert len(capsys.readouterr().err.splitlines()) <= style.MOST_NOTES
        assert plot.main([kind, "job.h5", "--graph", "absent"]) == 1
        assert "choose among mu=1/*.txt; mu=2" in capsys.readouterr().err


def test_too_many_panels_are_refused_before_any_sample_is_read(run, capsys, monkeypatch):
    sizes = list(range(10, 11 + style.MOST_PANELS))
    run(f"graph = {{ model = 'er', n = {sizes}, c = 2 }}\nalgorithms = ['lc']")
    monkeypatch.setattr(series._Arrays, "__missing__", lambda *_: pytest.fail("samples were read"))
    for kind in ["tradeoff", "fig5", "fig3"]:
        assert plot.main([kind, "job.h5"]) == 1
        assert "choose with --experiment" in capsys.readouterr().err


def test_two_problems_under_one_label_get_two_names(run):
    for folder, node in ["a1", "b2"]:
        Path(folder).mkdir()
        Path(folder, "ex.txt").write_text(node)
    lines = "graph = 'er:n=20,c=3'\nalgorithms = ['lc']\nexisting = '{}/ex.txt'\n"
    run(f"{lines.format('a')}[[experiment]]\nname = 'f'\n{lines.format('b')}")
    panels = plot.OF_ONE_RESULT["tradeoff"](results.read("job.h5")).axes
    assert [axes.get_title()[:3] for axes in panels] == ["e: ", "f: "]


def test_every_dataset_says_what_it_is(study):
    datasets = []
    with h5py.File("job.h5") as file:
        file.visititems(lambda _, item: datasets.append(item) if isinstance(item, h5py.Dataset) else None)
        for dataset in (dataset for dataset in datasets if not dataset.is_scale):
            assert dataset.attrs["description"] and all(axis.label for axis in dataset.dims), dataset.name
            assert "algorithm reports" not in dataset.attrs["description"]
        group = file["e/mu=1%2F*.txt/greedy"]
        assert [axis.label for axis in group["servers"].dims] == ["instance", "sample"]
        assert group["seconds"].attrs["units"] == "s"
        taxes = group["servers"][()] / group["instance_nodes"][()][:, None]
        assert taxes.mean() == pytest.approx(group.attrs["n1_mean"])


def test_a_file_without_some_part_is_called_damaged_and_a_users_part_is_ignored(run):
    run("graph = 'er:n=20,c=3'\nalgorithms = ['lc']\nkeep = ['frequency']")
    with h5py.File(shutil.copy("job.h5", "copy.h5"), "r+") as file:
        file["mine"] = file["e/er:n=20,c=3/lc/mine"] = [1, 2]
    pd.testing.assert_frame_equal(load("copy.h5"), load("job.h5"))
    refusals = 0
    for place in ["/", "e/er:n=20,c=3", "e/er:n=20,c=3/lc"]:
        with h5py.File("job.h5") as file:
            parts = [(name, False) for name in file[place]] + [(name, True) for name in file[place].attrs]
        for name, is_attribute in parts:
            with h5py.File(shutil.copy("job.h5", "copy.h5"), "r+") as file:
                del (file[place].attrs if is_attribute else file[place])[name]
            for function in (summary, load, frequency):
                try:
                    function("copy.h5")
                except AnalysisError:
                    refusals += 1
    assert refusals > 30


@pytest.mark.parametrize("name", ["v1.h5", "v2-kept.h5", "v2-usage.h5", "v2-program.h5"])
def test_results_of_each_release_open_and_plot(project, locus, tmp_path, name):
    path = project / "tests/fixtures/stored" / name
    if name != "v2-program.h5":
        locus("merge", path, "-o", name)
        path = name
    assert len(load(path)) == summary(path).samples_done.sum() > 0
    assert "n1_difference" in differences(path)
    for kind in ["sweep", "tradeoff"]:
        assert plot.main([kind, str(path), "-o", str(tmp_path / "a.svg")]) == 0
