import csv
import math
from pathlib import Path

import numpy as np
import pytest
from locus_analysis import plot, results, summary
from locus_analysis.figures import fig2, fig3, fig4, fig5, scaling

SWEEP = """graph = { model = ['er', 'rr'], n = 500, c = [4, 10] }
instances = 4
algorithms = ['br:record=true', 'lc']"""


@pytest.mark.parametrize("kind", ["fig2", "fig3", "fig5", "size", "workers"])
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

    assert list(scaling.against_size(result).axes[0].lines[0].get_xdata()) == [1000, 1000, 2500, 2500]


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
    ("kind", "cause"), [("fig2", "no history"), ("fig4", "no trace"), ("table1", "table1.toml")]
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
    assert f"| PowerGrid | 4941 | 6594 | 0.486 | {taxes[0]:.4f} | 0.310 | {taxes[1]:.4f} |" in markdown
    assert "Not run: Facebook, CondMat" in markdown
    assert f"{taxes[1] / taxes[3] - 1:.2%}".replace("%", r"\%") in Path("job-table1.tex").read_text()
    rows = {
        (row["network"], row["algorithm"]): row
        for row in csv.DictReader(Path("job-table1.csv").read_text().splitlines())
    }
    assert float(rows["PowerGrid", "bpd"]["n1_mean"]) == taxes[2]
    assert (rows["YouTube", "lc"]["paper_n1"], rows["YouTube", "lc"]["n1_mean"]) == ("0.188", "")
