"""A benchmark's two tables: each algorithm on each instance, and each algorithm over all instances."""

import csv
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .errors import AnalysisError
from .results import Result, listed, opened
from .series import Series
from .typesetting import Bold, documents, sheet

BestKnown = str | PathLike[str] | Mapping[str, int] | None

KEY = (
    "Best, mean and SD are sizes of sets, without the failed samples. "
    "Time is the mean wall time in seconds, with them. "
    "Wins and ranks go by the mean size, in which a failed sample counts as more than all nodes. "
    "p is from Wilcoxon's signed-rank test against the leader, with Holm's correction"
)


def compare(path: str | PathLike[str], best_known: BestKnown = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two tables: a row for each instance and algorithm, and a row for each algorithm, the leader first.

    `best_known` gives sizes by the instances' names: a mapping, or a CSV file of names and sizes.
    A partial result gives a warning.
    """
    with opened(path) as result:
        return tables(result, best_known)


def tables(result: Result, best_known: BestKnown) -> tuple[pd.DataFrame, pd.DataFrame]:
    # Two experiments on one problem share their samples, so the one with more stands for both.
    by_problem: dict[Hashable, dict[str, dict[str, Any]]] = defaultdict(dict)
    for series in result.series:
        repeats: Counter[Hashable] = Counter()
        problems = series.problems_of(series.point["instances"])
        for instance in _in_natural_order(series):
            repeats[problems[instance]] += 1
            rows = by_problem[problems[instance], repeats[problems[instance]]]
            if series.ended[instance].sum() > rows.get(series.algorithm, {"samples": 0})["samples"]:
                rows[series.algorithm] = _row(series, instance)
    algorithms = list(dict.fromkeys(series.algorithm for series in result.series))
    if not any(len(rows) == len(algorithms) for rows in by_problem.values()):
        raise AnalysisError(
            f"{result.path} has no instance with all of {listed(algorithms)}; choose with --algorithm"
        )
    each = pd.DataFrame(
        rows[name] | {"problem": number, "ranked": len(rows) == len(algorithms)}
        for number, rows in enumerate(by_problem.values())
        for name in algorithms
        if name in rows
    )
    each["best_known"] = np.nan if best_known is None else _best_known(each, best_known)
    scores = each.groupby("problem")["score"]
    each["rank"] = scores.rank().where(each.pop("ranked"))
    each["winner"] = (each["score"] == scores.transform("min")) & each["best"].notna() & each["rank"].notna()
    # A problem without needs takes no servers.
    reference = np.fmin(each.groupby("problem")["best"].transform("min"), each["best_known"])
    each["ratio"] = (each["score"].clip(lower=1) / reference.clip(lower=1)).fillna(np.inf)
    return each.drop(columns="lower_bound"), _overall(each[each["rank"].notna()])


def _in_natural_order(series: Series) -> list[int]:
    """Its instances, with `g_9` before `g_10`."""
    names = [re.sub(r"\d+", lambda number: number[0].zfill(20), file["name"]) for file in series.members]
    return sorted(range(series.point["instances"]), key=names.__getitem__ if names else int)


def _row(series: Series, instance: int) -> dict[str, Any]:
    ended = series.ended[instance]
    sizes = series.arrays["servers"][instance][series.finished[instance]]
    failed = int(ended.sum()) - len(sizes)
    nodes = int(series.instance_nodes[instance])
    numbered = f"{series.title} #{instance}" if series.point["instances"] > 1 else series.title
    cpu_seconds = series.arrays["cpu_seconds"][instance][ended] if "cpu_seconds" in series.names else [np.nan]
    bounds = series.arrays["lower_bound"][instance] if "lower_bound" in series.names else [0]
    return {
        "graph": series.title,
        "instance": series.members[instance]["name"] if series.members else numbered,
        "nodes": nodes,
        "algorithm": series.algorithm,
        "samples": int(ended.sum()),
        "failed": failed,
        "best": sizes.min() if len(sizes) else np.nan,
        "mean": sizes.mean() if len(sizes) else np.nan,
        "sd": sizes.std(ddof=1) if len(sizes) > 1 else np.nan,
        "lower_bound": max(0, *bounds),
        "seconds": float(series.arrays["seconds"][instance][ended].mean()),
        "cpu_seconds": float(np.mean(cpu_seconds)),
        "score": (sizes.sum() + failed * (nodes + 1)) / ended.sum(),
    }


def _best_known(each: pd.DataFrame, given: str | PathLike[str] | Mapping[str, int]) -> pd.Series:
    """A name may lack the file's endings. It may have its folder, or its graph's label, before it."""
    sizes = given if isinstance(given, Mapping) else _read_sizes(Path(given))

    def key(graph: str, name: str) -> str | None:
        parts = Path(name).name.split(".")
        stems = (".".join(parts[:length]) for length in range(len(parts), 0, -1))
        forms = (f"{graph}: {name}", str(Path(graph).parent / name), name, *stems)
        return next((form for form in forms if form in sizes), None)

    keys = pd.Series(map(key, each["graph"], each["instance"]), dtype=object)
    if not keys.any() or each["problem"].groupby(keys).nunique().max() > 1:
        cause = "fit several instances" if keys.any() else "fit no instance"
        names = listed(dict.fromkeys(each["graph"] + ": " + each["instance"]))
        raise AnalysisError(f"names of the best-known sizes {cause}; choose among {names}")
    if unused := sizes.keys() - set(keys):
        warnings.warn(f"these best-known sizes fit no instance: {listed(sorted(unused))}", stacklevel=4)
    known = keys.map(sizes).astype(float)
    for name in keys[known < each["lower_bound"]]:
        raise AnalysisError(f"the best-known size of {name} is below the bound that this result proves")
    return known


def _read_sizes(path: Path) -> dict[str, int]:
    sizes: dict[str, int] = {}
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise AnalysisError(f"{path}: {error}") from error
    for number, (name, *rest) in enumerate(filter(None, csv.reader(filter(str.strip, lines))), 1):
        size = rest[0].strip() if len(rest) == 1 else ""
        is_heading = number == 1 and size[:1].isalpha()
        if not is_heading and not (
            size.isdecimal() and sizes.setdefault(name.strip(), int(size)) == int(size)
        ):
            raise AnalysisError(
                f"{path}, row {number}: give each instance once, as a name, a comma and a whole number"
            )
    return sizes


def _overall(ranked: pd.DataFrame) -> pd.DataFrame:
    # Importing it takes longer than most calls of this package.
    from scipy.stats import wilcoxon

    overall = ranked.groupby("algorithm", sort=False).agg(
        instances=("rank", "size"),
        wins=("winner", "sum"),
        mean_rank=("rank", "mean"),
        failed=("failed", "sum"),
    )
    overall = overall.sort_values("mean_rank", kind="stable")
    # Logarithms, so that a large instance weighs no more than a small one.
    scores = np.log1p(ranked.pivot(index="problem", columns="algorithm", values="score"))
    steps = {name: scores[name] - scores[overall.index[0]] for name in overall.index[1:]}
    # It is two-sided, as the data choose the leader. But sizes that speak against the leader are no support.
    one_sided = {
        name: wilcoxon(step[step != 0], alternative="greater").pvalue if step.any() else 1.0
        for name, step in steps.items()
    }
    p = (2 * pd.Series(one_sided, dtype=float)).clip(upper=1)
    overall["p"] = p
    overall["p_holm"] = (p.sort_values() * np.arange(len(p), 0, -1)).cummax().clip(upper=1)
    return overall.reset_index()


def render(each: pd.DataFrame, overall: pd.DataFrame, shortfall: str) -> dict[str, str]:
    """The tables' texts, by file ending."""
    is_clear = each.groupby("instance")["problem"].nunique().max() == 1
    has_known = each["best_known"].notna().any()
    # Whole labels would make a table wider than a page.
    names = {label: label.partition(":")[0] for label in overall["algorithm"]}
    names = names if len(set(names.values())) == len(names) else {label: label for label in names}
    labels = "; ".join(f"{name} is {label}" for label, name in names.items() if name != label)
    first = []
    for _, rows in each.groupby("problem"):
        for at, row in enumerate(rows.to_dict("records")):
            cells = {
                "Instance": row["instance"] if is_clear else f"{row['graph']}: {row['instance']}",
                "Algorithm": names[row["algorithm"]],
                "Nodes": str(row["nodes"]),
                "Known": _number(row["best_known"], ".0f"),
                "Best": _number(row["best"], ".0f", row["best"] == rows["best"].min()),
                "Mean": _number(row["mean"], ".1f", row["winner"]),
                "SD": _number(row["sd"], ".1f"),
                "Time": _number(row["seconds"], ".3g" if row["seconds"] < 100 else ".0f"),
                "Failed": f"{row['failed']}/{row['samples']}",
            }
            if at > 0:
                cells.update(Instance="", Nodes="", Known="")
            if not has_known:
                del cells["Known"]
            first.append(cells)
    second = [
        {
            "Algorithm": names[row["algorithm"]],
            "Instances": str(row["instances"]),
            "Wins": str(row["wins"]),
            "Mean rank": _number(row["mean_rank"], ".2f", at == 0),
            "Failed": str(row["failed"]),
            "p": _number(row["p_holm"], ".2g"),
        }
        for at, row in enumerate(overall.to_dict("records"))
    ]
    return documents([first, second], [KEY, labels, shortfall]) | {
        ending: sheet(table.astype(object).where(table.notna(), None).to_dict("records"))
        for ending, table in ((".csv", each), ("-algorithms.csv", overall))
    }


def _number(value: float, form: str, is_bold: bool = False) -> str:
    return "-" if np.isnan(value) else (Bold if is_bold else str)(f"{value:{form}}")
