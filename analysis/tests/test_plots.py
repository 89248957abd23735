import csv
import math
from pathlib import Path

import numpy as np
import pytest
from locus_analysis import frequency, paper, plot, results, summary, table1
from locus_analysis.extrapolation import extrapolate
from locus_analysis.figures import fig2, fig3, fig4, fig5, scaling, style, sweep, tails, tradeoff, who

SWEEP = """graph = { model = ['er', 'rr'], n = 500, c = [4, 10] }
instances = 4
algorithms = ['br:record=true', 'lc']"""


@pytest.mark.parametrize("kind", ["fig2", "fig3", "fig5", "size", "tradeoff", "workers"])
def test_each_figure_comes_as_png_and_pdf(run, kind):
    run(SWEEP)
    assert plot.main([kind, "job.h5", "-o", "out"]) == 0
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    assert Path("out.pdf").read_bytes().startswith(b"%PDF")


def test_the_figures_show_the_results_values(run):
    run(SWEEP)
    result, table = results.read("job.h5"), summary("job.h5")

    history = fig2.draw(result).axes[0].lines[0].get_ydata()
    assert (history[0], history[-1]) == pytest.approx((0, table.n1_mean[0]))

    er, rr = fig3.draw(result).axes
    assert rr.get_title() == "RR, N = 500"
    assert er.containers[1].has_yerr
    assert list(er.containers[1][0].get_ydata()) == list(
        table.query("model == 'er' and algorithm == 'lc'").n1_mean
    )
    theory = next(line for line in er.lines if line.get_label() == "theory of br")
    assert theory.get_ydata()[-1] == pytest.approx(math.log(11) / 10)

    density, edges, _ = fig5.draw(result).axes[0].patches[1].get_data()
    assert np.sum(density * np.diff(edges)) == pytest.approx(1)

    assert list(scaling.against_size(result).axes[0].lines[0].get_xdata()) == [1000, 2500]

    points = [bars[0].get_xydata()[0] for axes in tradeoff.draw(result).axes for bars in axes.containers]
    assert np.array(points) == pytest.approx(table[["seconds_mean", "n1_mean"]].to_numpy())


def test_a_partial_result_is_drawn_as_partial(run):
    run(SWEEP, "--shard", "0/2", "-o", "job.h5")
    assert plot.main(["fig5", "job.h5", "-o", "out.svg"]) == 0
    assert "PARTIAL: 16 of 32 samples" in Path("out.svg").read_text()
    assert plot.main(["workers", "job.h5"]) == 1


def test_a_trace_has_a_panel_for_each_step(locus, project):
    Path("trace.json").write_text(locus("trace", project / "jobs/fig4.txt", "--json"))
    titles = [axes.get_title() for axes in fig4.draw(Path("trace.json")).axes]
    assert titles[0] == "Step 1: node 1 is drawn to serve"
    assert titles[-2:] == ["Step 5: node 1 is polished away", "Step 6: 3 servers remain"]


def test_names_are_not_read_as_mathematics(locus):
    Path("g.txt").write_text("$\\oops$ b\n")
    Path("trace.json").write_text(locus("trace", "g.txt", "--json"))
    assert plot.main(["fig4", "trace.json"]) == 0


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("fig2", "no history"),
        ("fig4", "no trace"),
        ("table1", "table1.toml"),
        ("who", "keep ="),
        ("tails", "several samples"),
    ],
)
def test_the_wrong_input_is_an_error(run, capsys, kind, cause):
    run("graph = 'er:n=50,c=3'\nalgorithms = ['lc']")
    assert plot.main([kind, "job.h5"]) == 1
    assert cause in capsys.readouterr().err


def test_table_1_has_the_paper_beside_ours_and_lists_the_absent(run, locus):
    locus("convert", "er:n=4941,c=2.66910", "like-the-grid.csr")
    run("graph = 'like-the-grid.csr'\nsamples = 2\nalgorithms = ['br', 'lc', 'bpd', 'search']")
    assert plot.main(["table1", "job.h5"]) == 0
    taxes = summary("job.h5").n1_mean
    markdown = Path("job-table1.md").read_text()
    cells = next(line for line in markdown.splitlines() if "PowerGrid" in line).split(" | ")
    value, error = cells[4].removesuffix(" *").rstrip(")").split("(")
    unit = 10 ** -len(value.split(".")[1])
    assert cells[3] == "0.486" and abs(float(value) - taxes[0]) <= unit / 2
    assert int(error) * unit == pytest.approx(summary("job.h5").n1_se[0], abs=unit)
    assert "Not run: Facebook, CondMat" in markdown
    assert f"{taxes[1] / taxes[3] - 1:.2%}".replace("%", r"\%") in Path("job-table1.tex").read_text()
    rows = {
        (row["network"], row["algorithm"]): row
        for row in csv.DictReader(Path("job-table1.csv").read_text().splitlines())
    }
    assert float(rows["PowerGrid", "bpd"]["n1_mean"]) == taxes[2]
    assert (rows["YouTube", "lc"]["paper_n1"], rows["YouTube", "lc"]["n1_mean"]) == ("0.188", "")


def test_table_1_calls_a_value_different_only_beyond_its_spread_and_rounding():
    def differs(tax, deviation):
        row = table1.Row(paper.NETWORKS[1], {"br": tax}, {"br": 0}, {"br": deviation}, None, None)
        return row.differs("br")

    cases = [(0.4864, 0), (0.4866, 0), (0.480, 0.002), (0.480, 0.001), (0.480, math.nan)]
    assert [differs(*case) for case in cases] == [False, True, False, True, None]


def test_a_sweep_shows_any_observable_against_any_parameter(run, capsys):
    run("""graph = { model = 'ws', n = 300, c = 4, p = [0, 0.1, 0.5] }
instances = 3
algorithms = [{ name = 'bpd', x = [6, 10] }, { name = 'lc', updates = ['single', 'rounds'] }]""")
    result, table = results.read("job.h5"), summary("job.h5")

    def curves(**choice):
        found = sweep.draw(result, **choice).axes[0].containers
        return {curve.get_label(): curve[0].get_xydata().tolist() for curve in found}

    in_rounds = table[table.updates == "rounds"]
    assert curves(y="rounds") == {"lc:updates=rounds": in_rounds[["p", "rounds_mean"]].values.tolist()}
    assert curves(x="x")["bpd on ws:n=300,c=4,p=0"] == table[["x", "n1_mean"]][:2].values.tolist()
    assert len(curves(x="updates")) == 3
    assert plot.main(["sweep", "job.h5", "--y", "seconds", "--log", "y"]) == 0
    for flag, choices in (("--x", "n, "), ("--y", "rounds")):
        assert plot.main(["sweep", "job.h5", flag, "q"]) == 1
        assert choices in capsys.readouterr().err


def test_variants_look_different_and_the_paper_is_marked_only_at_its_parameters(run):
    run(
        "graph = ['er:n=300,c=10', 'ba:n=50,m=2', 'geometric:n=50,c=3']\n"
        "algorithms = ['lc', { name = 'bpd', x = [4, 5, 6, 7, 8, 9, 10, 11, 12] }]"
    )
    axes = fig3.draw(results.read("job.h5")).axes[0]
    assert len({curve[0].get_color() for curve in axes.containers}) == 10
    assert "the paper" not in [line.get_label() for line in axes.lines]
    run("graph = 'er:n=1e5,c=10'\nalgorithms = ['br', 'lc:polish=false']", "--fresh")
    marks = [
        line for line in fig3.draw(results.read("job.h5")).axes[0].lines if line.get_label() == "the paper"
    ]
    assert marks[0].get_xydata().tolist() == [[10, 0.240]]


def test_who_serves_is_the_mean_frequency_of_each_degree(run):
    run("graph = 'sf:n=500,c=6'\nsamples = 5\nalgorithms = ['lc']\nkeep = ['frequency']")
    shown = dict(who.draw(results.read("job.h5")).axes[0].containers[0][0].get_xydata())
    assert shown == pytest.approx(dict(frequency("job.h5").groupby("degree").frequency.mean()))
    assert shown[0] == 1 and plot.main(["who", "job.h5"]) == 0


def test_rescaled_histograms_have_unit_width_and_the_tax_is_extrapolated(run):
    run(
        "graph = { model = 'er', n = [200, 800, 3200], c = 10 }\n"
        "instances = 20\nsamples = 50\nalgorithms = ['br']"
    )
    sizes = results.read("job.h5").series
    for series in sizes:
        centres, density, counts = tails.rescaled_histogram(series)
        assert np.average(centres**2, weights=counts) == pytest.approx(1, abs=0.05)
        gaussian = np.exp(-(centres**2) / 2) / math.sqrt(2 * math.pi)
        assert (np.abs(density - gaussian) < 4 * density / np.sqrt(counts))[counts >= 20].all()
    fit = extrapolate(*np.array([(one.nodes, one.attrs["n1_mean"], one.ensemble_error) for one in sizes]).T)
    assert abs(fit.value - math.log(11) / 10) < 4 * fit.error < 0.005
    assert plot.main(["tails", "job.h5"]) == 0


@pytest.mark.parametrize("samples", [2, 4])
def test_few_samples_on_each_instance_give_no_comb(run, samples):
    run(f"graph = 'er:n=400,c=4'\ninstances = 4000\nsamples = {samples}\nalgorithms = ['br']")
    centres, density, counts = tails.rescaled_histogram(results.read("job.h5").series[0])
    gaussian = np.exp(-(centres**2) / 2) / math.sqrt(2 * math.pi)
    assert (np.abs(density - gaussian) < 4 * density / np.sqrt(counts))[counts >= 20].all()


def test_histograms_far_apart_each_fill_a_part_of_a_broken_axis(run):
    run("graph = 'er:n=20000,c=3'\nsamples = 40\nalgorithms = ['br', 'lc', 'lc:record=true', 'greedy']")
    result = results.read("job.h5")
    edges = {series.algorithm: series.arrays["histogram/edges"] for series in result.series}
    shown = []
    for axes in fig5.draw(result).axes:
        low, high = axes.get_xlim()
        shown.append({label.rsplit(": ", 1)[0] for label in axes.get_legend_handles_labels()[1]})
        for own in (edges[algorithm] for algorithm in shown[-1]):
            assert low < own[0] and own[-1] < high and own[-1] - own[0] > (high - low) / 6
    assert shown[0] >= {"lc", "lc:record=true"} and shown[-1] == {"br"} and sum(map(len, shown)) == 4


@pytest.mark.parametrize("samples", [2, 120])
def test_tails_takes_files_and_names_the_series_that_it_cannot_draw(run, locus, capsys, samples):
    locus("convert", "er:n=2000,c=4", "roads.csr")
    run(
        f"graph = ['roads.csr', 'er:n=500,c=4']\nsamples = {samples}\nalgorithms = ['lc', 'br']\n"
        "[[experiment]]\nname = 'one'\ngraph = ['roads.csr', 'er:n=900,c=4']\nalgorithms = ['br', 'bpd']"
    )
    assert plot.main(["tails", "job.h5"]) == 0
    notes = capsys.readouterr().err
    assert (
        "bpd on roads.csr is left out" in notes
        and "br on er:n=900,c=4 (one instance) has no histogram" in notes
    )
    labels = tails.draw(results.read("job.h5")).axes[0].get_legend_handles_labels()[1]
    assert any(label.startswith("roads.csr, 120 samples\nskewness") for label in labels) == (samples == 120)


def test_a_logarithmic_axis_between_two_powers_of_ten_has_numbers():
    with style.plain_text():
        figure, (axes,) = style.panels(1)
        axes.loglog([200, 700], [0.14, 0.15])
        style.mend_log_ticks(figure)
        figure.draw_without_rendering()
    assert {"200", "300", "600"} <= {label.get_text() for label in axes.get_xticklabels(minor=True)}
    assert "0.142" in {label.get_text() for label in axes.get_yticklabels(minor=True)}


@pytest.mark.parametrize("kind", [["sweep", "--x", "c"], ["fig3"], ["who"]])
def test_a_figure_names_the_series_that_it_leaves_out(run, capsys, kind):
    run(
        "graph = { model = 'er', n = 50, c = [2, 4] }\nalgorithms = ['lc']\nkeep = ['frequency']\n"
        "[[experiment]]\nname = 'grid'\ngraph = 'lattice:side=5'\nalgorithms = ['br']"
    )
    assert plot.main([*kind, "job.h5"]) == 0
    (note,) = capsys.readouterr().err.splitlines()
    assert "br on lattice" in note and "is left out" in note


def test_a_figure_that_fails_on_a_partial_result_says_that_it_is_partial(run, capsys):
    run("graph = 'er:n=50,c=2'\nsamples = 8\nalgorithms = ['lc']", "--shard", "0/2")
    assert plot.main(["fig2", "job.shard-0-of-2.h5"]) == 1
    assert "PARTIAL: 4 of 8" in capsys.readouterr().err
