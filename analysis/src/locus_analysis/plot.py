"""`locus-plot`: one command for every figure and table."""

import argparse
import stat
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from matplotlib.figure import Figure

from . import comparison, results, table1
from .errors import AnalysisError
from .figures import (
    beliefs,
    dynamics,
    fig2,
    fig3,
    fig4,
    fig5,
    limit,
    profile,
    scaling,
    style,
    sweep,
    tails,
    tradeoff,
    who,
)

OF_ONE_RESULT: dict[str, Callable[[results.Result], Figure]] = {
    "dynamics": dynamics.draw,
    "fig2": fig2.draw,
    "fig3": fig3.draw,
    "fig5": fig5.draw,
    "size": scaling.against_size,
    "tails": tails.draw,
    "tradeoff": tradeoff.draw,
    "who": who.draw,
}

OF_JSON: dict[str, Callable[[Path], Figure]] = {"beliefs": beliefs.draw, "fig4": fig4.draw}

CHOICES = ("experiment", "graph", "algorithm")

KINDS = """kinds:
  fig2     n1 over time, from br:record=true
  fig3     n1 against the mean degree, one panel for each model
  fig4     the steps of local consensus, from `locus trace --json`
  fig5     histograms of n1
  tails    the tails of n1; for models also its shape, mean and variance against N;
           from lc:tails and greedy:tails, log P far into the tails, and the rate function
  dynamics the unserved nodes against the servers chosen, from record=true
  beliefs  the energy and entropy of belief propagation, from `locus beliefs --json`
  sweep    any observable, or the difference from --baseline, against any swept parameter or option
  limit    n1, or the difference from --baseline, against N, with its limit for an infinite graph
  who      how often a node serves against its degree, from keep = ["frequency"]
  compare  a benchmark's tables as .md, .csv and .tex, and its performance profile
  table1   Table I beside the paper's, as .md, .csv and .tex
  size     time for a sample against the size of the graph
  tradeoff n1 against the time for a sample, with a point for each algorithm
  workers  speed-up against workers, from one result of the same job for each layout

examples:
  locus-plot fig5 fig5.h5
  locus-plot sweep job.h5 --x n --y rounds --log x
  locus-plot sweep job.h5 --baseline lc --graph 'lfr/*'
  locus-plot workers one.h5 two.h5 four.h5 -o scaling.png"""


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="locus-plot",
        description="Draw a figure as PNG and PDF, or write a table.",
        epilog=KINDS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "kind",
        choices=[*OF_ONE_RESULT, *OF_JSON, "compare", "limit", "sweep", "table1", "workers"],
        metavar="KIND",
    )
    parser.add_argument("inputs", nargs="+", type=Path, metavar="FILE")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        help="one file, or a name to add the endings to (default: beside the input)",
    )
    parser.add_argument(
        "--x", help="for sweep: a parameter or an option (default: what each experiment sweeps)"
    )
    parser.add_argument(
        "--y", help="for sweep: observables or columns of `summary`, with commas (default: n1)"
    )
    parser.add_argument("--log", choices=["x", "y", "xy"], help="for sweep: the logarithmic axes")
    parser.add_argument(
        "--baseline", metavar="ALGORITHM", help="for sweep and limit: draw the paired differences from it"
    )
    parser.add_argument(
        "--best-known", type=Path, metavar="FILE.csv", help="for compare: a name and a size for each instance"
    )
    for key in CHOICES:
        text = f"draw only this {key}; * stands for any text, and the flag may be repeated"
        parser.add_argument(f"--{key}", action="append", default=[], metavar="LABEL", help=text)
    options = parser.parse_args(arguments)
    if options.kind != "sweep" and (options.x or options.y or options.log):
        parser.error("--x, --y and --log are for sweep")
    if options.baseline and options.kind not in ("sweep", "limit"):
        parser.error("--baseline is for sweep and limit")
    if options.best_known and options.kind != "compare":
        parser.error("--best-known is for compare")
    if options.baseline and options.y not in (None, "n1"):
        parser.error("--baseline compares taxes; leave out --y")
    if options.kind in OF_JSON and any(getattr(options, key) for key in CHOICES):
        parser.error(f"{options.kind} reads no result, so it has no series to choose")
    if len(options.inputs) > 1 and options.kind != "workers":
        parser.error(f"{options.kind} takes one file; `locus merge` joins shards")
    try:
        with warnings.catch_warnings(record=True) as caught:
            paths = _write(options)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            print(f"note: {message}", file=sys.stderr)
        for path in paths:
            _restrict(path, options.inputs)
            print(path)
    except (AnalysisError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


def _write(options: argparse.Namespace) -> list[Path]:
    kind, first = options.kind, options.inputs[0]
    output = options.output or first.with_name(
        first.stem if first.stem.startswith(kind) else f"{first.stem}-{kind}"
    )
    texts: dict[str, str] = {}
    if kind in ("compare", "table1"):
        with results.opened(first, warns=False) as whole:
            result = _chosen(whole, options)
            if kind == "table1":
                texts = table1.render(result)
            else:
                texts = comparison.render(*comparison.tables(result, options.best_known), result.shortfall)
    usual, others = ([], []) if kind == "table1" else ([".png", ".pdf"], [".svg"])
    paths = _paths(output, [*texts, *usual], others)
    if options.best_known and any(path.resolve() == options.best_known.resolve() for path in paths.values()):
        raise AnalysisError(f"{options.best_known} would be replaced; choose another -o")
    with style.plain_text():
        figure = _draw(options) if paths.keys() - texts.keys() else Figure()
        for ending, path in paths.items():
            if ending in texts:
                path.write_text(texts[ending], encoding="utf-8")
            else:
                figure.savefig(path, dpi=150)
    return list(paths.values())


def _draw(options: argparse.Namespace) -> Figure:
    if options.kind in OF_JSON:
        figure = OF_JSON[options.kind](options.inputs[0])
    else:
        with ExitStack() as files:
            wholes = [files.enter_context(results.opened(path, warns=False)) for path in options.inputs]
            figure = _of_results(wholes, options)
    style.mend_log_ticks(figure)
    style.make_room_for_legends(figure)
    return figure


def _chosen(result: results.Result, options: argparse.Namespace) -> results.Result:
    return result.chosen(**{key: getattr(options, key) for key in CHOICES})


def _of_results(wholes: list[results.Result], options: argparse.Namespace) -> Figure:
    chosen = [_chosen(whole, options) for whole in wholes]
    if options.kind == "workers":
        if any(len(part.series) < len(whole.series) for part, whole in zip(chosen, wholes, strict=True)):
            raise AnalysisError("workers compares the times of whole runs, so it cannot leave out a series")
        return scaling.against_workers(wholes)
    result = chosen[0]
    try:
        baselines = options.baseline and wholes[0].chosen(algorithm=[options.baseline]).series
        if options.kind == "limit":
            figure = limit.draw(result, baselines)
        elif options.kind == "sweep":
            figure = sweep.draw(result, options.x, options.y or "n1", options.log or "", baselines)
        elif options.kind == "compare":
            figure = profile.draw(comparison.tables(result, options.best_known)[0])
        else:
            figure = OF_ONE_RESULT[options.kind](result)
    except AnalysisError as error:
        if result.shortfall:
            raise AnalysisError(
                f"{error}. But it is {result.shortfall}, so first run its job again"
            ) from error
        raise
    if result.shortfall:
        print(f"note: {result.path} is {result.shortfall}", file=sys.stderr)
    if remarks := "\n".join(_remarks(result, options.kind)):
        figure.suptitle(remarks, color="firebrick", fontsize="medium", wrap=True)
    return figure


def _remarks(result: results.Result, kind: str) -> Iterator[str]:
    """Lines above all panels, which stay with the picture."""
    failures = style.grouped(
        (series for series in result.series if series.failed), lambda series: series.algorithm
    )
    if failures and kind != "compare":
        counts = (f"{sum(series.failed for series in own)} of {name}" for name, own in failures.items())
        yield f"Failed samples are left out: {results.listed(counts)}"
    singles = dict.fromkeys(series.graph for series in result.begun if series.is_single_instance)
    # The other kinds name each graph, and its title says so.
    if singles and kind in ("fig3", "limit", "size", "sweep", "tails"):
        yield f"One instance only, so no error of the ensemble is known: {results.listed(singles)}"
    if result.shortfall:
        yield result.shortfall


def _paths(output: Path, usual: list[str], others: list[str]) -> dict[str, Path]:
    """By their endings."""
    if not output.parent.is_dir():
        raise AnalysisError(f"there is no folder {output.parent}; create it or choose another -o")
    if output.suffix in usual + others:
        return {output.suffix: output}
    return {ending: Path(f"{output}{ending}") for ending in usual}


def _restrict(path: Path, sources: list[Path]) -> None:
    """Takes all rights from the group, and from the others, unless they may read each source."""
    for source in map(Path.stat, sources if path.is_file() else []):
        own = path.stat()
        in_group = stat.S_IRGRP if source.st_gid == own.st_gid else stat.S_IROTH
        for rights, needed in ((stat.S_IRWXG, in_group), (stat.S_IRWXO, stat.S_IROTH)):
            if not source.st_mode & needed:
                path.chmod(path.stat().st_mode & ~rights)
