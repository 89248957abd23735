"""Ladders, dynamics, beliefs and loads, as tables and figures."""

import zlib
from pathlib import Path

import h5py
import locus_analysis
import numpy as np
import pytest
from locus_analysis import load, plot, results, summary
from locus_analysis.figures import beliefs, dynamics, fig2, sweep, tails, who

LADDERS = """graph = {{ model = 'er', n = [60, 120], c = 6 }}
samples = {}
algorithms = ['greedy:tails={},depth=4']
"""


def test_ladders_are_drawn_over_their_direct_samples(run):
    direct = (
        "[[experiment]]\nname = 'direct'\ngraph = 'er:n=120,c=6'\nsamples = 5000\nalgorithms = ['greedy']"
    )
    run(LADDERS.format(3, 2000) + direct)
    law = locus_analysis.tails("job.h5").query("graph == 'er:n=120,c=6' and known").set_index("servers")
    shares = load("job.h5").query("algorithm == 'greedy'").servers.value_counts(normalize=True)
    common = shares[shares > 0.02]
    assert list(law.log10_probability[common.index]) == pytest.approx(list(np.log10(common)), abs=0.15)

    law_axes, rate_axes = tails.draw(results.read("job.h5")).axes
    points, bars = (
        next(c for c in law_axes.containers[::-1] if c.get_label() == name) for name in ("N = 120", "direct")
    )
    assert points.has_yerr
    assert list(points[0].get_ydata()) == list(law.log10_probability)
    assert max(bar.get_y() + bar.get_height() for bar in bars) == pytest.approx(
        np.log10(shares.max()), abs=0.01
    )
    rates = rate_axes.containers[1][0].get_ydata()
    assert list(rates) == pytest.approx(list(-np.log(10) * law.log10_probability / 120))


@pytest.mark.parametrize(
    ("samples", "moves", "shift", "doubt"),
    [(1, 2000, 0, "one ladder gives no error"), (2, 2, 0, "did not mix"), (2, 2000, -2, "disagree")],
)
def test_what_is_in_doubt_is_said_and_not_drawn_as_known(run, capsys, samples, moves, shift, doubt):
    run(LADDERS.format(samples, moves))
    with h5py.File("job.h5", "r+") as file:
        for graph in file["e"].values():
            dataset = graph[f"greedy:tails={moves},depth=4/log10_probability"]
            dataset[0, 0] += shift
            dataset.attrs["crc32"] = zlib.crc32(dataset[()].data)
    assert not locus_analysis.tails("job.h5").known.any()
    law_axes, _ = tails.draw(results.read("job.h5")).axes
    assert {line.get_label() for line in law_axes.lines if len(line.get_xdata())} == {"not known"}
    assert doubt in capsys.readouterr().err


def test_a_series_with_gaps_is_loaded_whole(run):
    run("graph = 'er:n=20000,c=4'\nalgorithms = ['greedy:tails=2']")
    ladder = load("job.h5").iloc[0]
    assert np.isnan(ladder.log10_probability).any()
    assert np.nansum(10**ladder.log10_probability) == pytest.approx(1)


def test_dynamics_has_the_theory_for_a_file_and_both_figures_say_what_they_leave_out(run, locus, capsys):
    locus("convert", "ba:n=20000,m=3", "ba.txt")
    run(
        "graph = { file = 'ba.txt', rewire = true }\n"
        "algorithms = ['br:record=true', 'lc:record=true', 'greedy']"
    )
    drawn, lc, theory = dynamics.draw(results.read("job.h5")).axes[0].lines
    assert [line.get_label() for line in (drawn, lc, theory)] == ["br", "lc", "Appendix A"]
    assert np.interp(drawn.get_xdata(), *theory.get_data()) == pytest.approx(drawn.get_ydata(), abs=0.03)
    assert capsys.readouterr().err.count("is left out") == 1
    fig2.draw(results.read("job.h5"))
    assert capsys.readouterr().err.count("is left out") == 2


def test_beliefs_marks_what_did_not_converge(locus):
    Path("b.json").write_text(
        locus("beliefs", "er:n=2000,c=10", "--x", "2,3,4,20", "--sweeps", 200, "--json")
    )
    energy, _, both = beliefs.draw(Path("b.json")).axes
    assert [list(line.get_xdata()) for line in energy.lines] == [[2, 3, 4], [20]]
    assert both.lines[-1].get_label().endswith("extrapolated")
    Path("b.json").write_text("{}")
    assert plot.main(["beliefs", "b.json"]) == 1


@pytest.mark.parametrize("graph", ["model = 'er', n = 100, c = 4", "file = 'a graph.txt'"])
def test_a_sweep_of_refusers_has_a_panel_for_each_observable(run, locus, graph):
    locus("convert", "er:n=100,c=4", "a graph.txt")
    run(f"graph = {{ {graph}, refusers = [0, 0.2, 0.5] }}\nalgorithms = ['lc']\nkeep = ['load']")
    for axes, column in zip(
        sweep.draw(results.read("job.h5"), y="n1,max_load").axes, ["n1", "max_load"], strict=True
    ):
        (curve,) = axes.containers
        assert [list(values) for values in curve[0].get_data()] == [
            [0, 0.2, 0.5],
            list(summary("job.h5")[f"{column}_mean"]),
        ]


def test_a_logarithmic_sweep_says_that_it_cannot_show_zero(run, capsys):
    run("graph = { model = 'er', n = 50, c = 4, refusers = [0, 0.2] }\nalgorithms = ['lc']")
    sweep.draw(results.read("job.h5"), log="x")
    assert "cannot show refusers = 0" in capsys.readouterr().err


def test_high_degrees_are_binned(run):
    run("graph = 'sf:n=5000,c=10,gamma=2.3'\nalgorithms = ['lc']\nkeep = ['frequency']")
    degrees = who.draw(results.read("job.h5")).axes[0].containers[0][0].get_xdata().astype(float)
    assert list(degrees[:6]) == [0, 1, 2, 3, 4, 5]
    assert 5 <= ((degrees > 50) & (degrees < 500)).sum() <= 11


def test_a_ladder_takes_no_size_out_of_the_fit(run):
    direct = (
        "graph = { model = 'er', n = [60, 120], c = 6 }\ninstances = 8\nsamples = 20\nalgorithms = ['lc']\n"
    )
    run(direct + "[[experiment]]\nname = 'far'\ngraph = 'er:n=60,c=6'\nalgorithms = ['lc:tails=50']")
    (mean,) = (axes for axes in tails.draw(results.read("job.h5")).axes if axes.get_title() == "lc: mean")
    assert list(mean.containers[0][0].get_xdata()) == [60, 120]


def test_each_instance_has_its_own_law_and_colour(run):
    run("graph = 'er:n=60,c=6'\ninstances = 2\nsamples = 2\nalgorithms = ['greedy:tails=500,depth=2']")
    one, other = tails.draw(results.read("job.h5")).axes[1].containers
    assert [one.get_label(), other.get_label()] == ["N = 60, instance 0", "N = 60, instance 1"]
    assert list(one[0].get_color()) != list(other[0].get_color())
