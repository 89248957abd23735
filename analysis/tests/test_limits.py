from pathlib import Path

import h5py
import numpy as np
import pytest
from locus_analysis import differences, plot, results, summary
from locus_analysis.extrapolation import Limit, extrapolate
from locus_analysis.figures import limit, sweep

SIZES = 250.0 * 4 ** np.arange(5)


@pytest.mark.parametrize(("slope", "exponent"), [(0.05, 0.5), (1, 1), (0, 1)])
def test_the_true_limit_lies_within_two_errors(slope, exponent):
    random, errors = np.random.default_rng(1), np.full(len(SIZES), 3e-5)
    fits = [
        extrapolate(SIZES, random.normal(0.1 + slope * SIZES**-exponent, errors), errors) for _ in range(300)
    ]
    inside = [abs(fit.value - 0.1) < 2 * fit.error < 1e-3 for fit in fits if isinstance(fit, Limit)]
    assert len(inside) > 270 and np.mean(inside) > 0.93


def test_a_bad_fit_and_a_drift_without_end_give_no_limit():
    errors = np.full(len(SIZES), 1e-4)
    assert "fit is bad" in extrapolate(SIZES, np.array([0.1, 0.11, 0.1, 0.11, 0.1]), errors)
    assert "do not fix" in extrapolate(SIZES, 0.1 + 3e-4 * np.log(SIZES), errors)


@pytest.mark.parametrize("sizes", [[300, 1000, 3000], [100, 300, 1000, 3000]])
def test_small_scale_free_graphs_give_no_false_limit(run, capsys, sizes):
    run(f"graph = {{ model = 'sf', n = {sizes}, c = 4, gamma = 2.2 }}\ninstances = 64\nalgorithms = ['lc']")
    assert plot.main(["limit", "job.h5"]) == 0
    assert "no limit" in capsys.readouterr().err


def test_shared_samples_count_once(run, capsys):
    lines = (
        "graph = { model = 'er', n = [100, 200, 400, 800], c = 10 }\ninstances = 100\nalgorithms = ['br']\n"
    )
    said = []
    for job in (lines, f"{lines}[[experiment]]\nname = 'again'\n{lines}"):
        run(job)
        limit.draw(results.read("job.h5"))
        said.append(capsys.readouterr().err)
    assert said[0] == said[1] and "±" in said[0]


def test_a_difference_over_few_paired_instances_is_not_fitted(run, capsys):
    graph = "graph = { model = 'er', n = [100, 200, 400, 800], c = 10 }"
    few = f"[[experiment]]\nname = 'few'\n{graph}\ninstances = 3\nalgorithms = ['lc']"
    run(f"{graph}\ninstances = 100\nalgorithms = ['br']\n{few}")
    assert plot.main(["limit", "job.h5", "--baseline", "lc"]) == 0
    assert "no limit from fewer than 3 sizes" in capsys.readouterr().err


def test_a_single_instance_is_named_and_has_no_error_bar(run, locus):
    run("graph = { model = 'er', n = [100, 200], c = 10 }\nsamples = 9\nalgorithms = ['lc', 'br']")
    assert summary("job.h5").single_instance.all() and differences("job.h5").single_instance.all()
    assert all("one instance" in locus("report", "job.h5", *flags) for flags in ([], ["--table"]))
    for curve in sweep.draw(results.read("job.h5")).axes[0].containers:
        assert not any(map(len, curve[2][0].get_segments()))
    for kind in ("sweep", "fig5", "tradeoff", "tails", "limit"):
        assert plot.main([kind, "job.h5", "-o", "f.svg"]) == 0
        assert "one instance" in Path("f.svg").read_text().lower()


def test_axes_have_scales_and_fonts_are_not_of_type_3(run):
    run("graph = 'er:n=50,c=3'\ninstances = 2\nsamples = 3\nalgorithms = ['lc', 'br:record=true']")
    with h5py.File("job.h5") as file:
        history = file["e/er:n=50,c=3/br:record=true/history"]
        assert [axis[0].name.split("/")[-1] for axis in history.dims] == [
            "instance",
            "sample",
            "time of history",
        ]
        assert all(axis[0].is_scale for axis in history.dims)
    assert plot.main(["fig5", "job.h5", "-o", "f.pdf"]) == 0
    assert b"/Type3" not in Path("f.pdf").read_bytes()
