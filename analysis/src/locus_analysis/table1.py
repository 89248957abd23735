"""Table I, with the paper's values beside ours, as Markdown, CSV and LaTeX."""

import math
from dataclasses import dataclass

from .errors import AnalysisError
from .paper import NETWORKS, Network
from .results import Result
from .typesetting import documents, sheet

PUBLISHED = ("br", "lc", "bpd")
HEADINGS = {"br": "BR", "greedy": "greedy", "lc": "LC", "bpd": "BPD", "search": "search"}

DEVIATIONS_TO_DIFFER = 3
KEY = (
    "Brackets give the standard error in the last digit. A star marks a value further from the paper's than "
    f"its rounding and {DEVIATIONS_TO_DIFFER} standard deviations of one sample"
)


@dataclass(frozen=True)
class Row:
    network: Network
    taxes: dict[str, float]
    errors: dict[str, float]
    deviations: dict[str, float]
    bound: int | None
    best: int | None

    def published(self, algorithm: str) -> str:
        return dict(zip(PUBLISHED, self.network.taxes, strict=True)).get(algorithm, "")

    def differs(self, algorithm: str) -> bool | None:
        """Whether the paper's value is out of reach. It does not say of how many samples it is the mean, so
        it is given the spread of a single one, and its rounding."""
        printed = self.published(algorithm)
        spread = math.hypot(self.errors.get(algorithm, math.nan), self.deviations.get(algorithm, math.nan))
        if not printed or math.isnan(spread):
            return None
        rounding = 0.5 * 10.0 ** -len(printed.split(".")[1])
        return abs(self.taxes[algorithm] - float(printed)) > rounding + DEVIATIONS_TO_DIFFER * spread

    def gap(self, algorithm: str) -> float | None:
        """How far the mean lies above the lower bound, as a share of it."""
        if self.bound is None or algorithm not in self.taxes:
            return None
        return max(0.0, self.taxes[algorithm] * self.network.nodes / self.bound - 1)


def render(result: Result) -> dict[str, str]:
    """The table's text, by file ending."""
    rows = [_row(network, result) for network in NETWORKS]
    if not any(row.taxes for row in rows):
        raise AnalysisError(f"{result.path} has no sample on the paper's networks; run jobs/table1.toml")
    absent = ", ".join(row.network.name for row in rows if not row.taxes)
    tables = [[_taxes(row) for row in rows], [_gaps(row) for row in rows if row.taxes]]
    remarks = [KEY, result.shortfall, absent and f"Not run: {absent}"]
    lines = [_csv_line(row, algorithm, result) for row in rows for algorithm in HEADINGS]
    return documents(tables, remarks) | {".csv": sheet(lines)}


def _row(network: Network, result: Result) -> Row:
    # By size rather than by name, so that any job on these networks will do.
    ours = [
        series
        for series in result.begun
        if (series.nodes, series.graph_attrs["edges"]) == (network.nodes, network.links)
        and "hash" in series.graph_attrs
        and not any(value for key, value in series.parameters.items() if (key, value) != ("hops", 1))
    ]
    # Another problem may have the same size, and its bounds would not hold.
    ours = [series for series in ours if series.problems == ours[0].problems]
    bounds = [int(series.arrays["lower_bound"].max()) for series in ours if "lower_bound" in series.names]
    return Row(
        network,
        taxes={series.algorithm: float(series.attrs["n1_mean"]) for series in ours},
        errors={series.algorithm: float(series.attrs["n1_se"]) for series in ours},
        deviations={series.algorithm: float(series.attrs["n1_sd"]) for series in ours},
        bound=max(bounds, default=None),
        best=min((series.summary["best"] for series in ours), default=None),
    )


def _taxes(row: Row) -> dict[str, str]:
    cells = {"Network": row.network.name, "N": str(row.network.nodes), "M": str(row.network.links)}
    for name in PUBLISHED:
        ours = _with_error(row.taxes[name], row.errors[name]) if name in row.taxes else "not run"
        cells[f"{HEADINGS[name]} paper"] = row.published(name)
        cells[f"{HEADINGS[name]} locus"] = ours + (" *" if row.differs(name) else "")
    return cells


def _with_error(tax: float, error: float) -> str:
    """To the first digit of the error, and no further than five decimals."""
    if math.isnan(error):
        return f"{tax:.5f}"
    decimals = min(5, -math.floor(math.log10(error))) if error > 0 else 5
    return f"{tax:.{decimals}f}({math.ceil(round(error * 10**decimals, 1))})"


def _gaps(row: Row) -> dict[str, str]:
    best = f"{row.best} (optimal)" if row.best == row.bound else str(row.best)
    cells = {"Network": row.network.name, "Lower bound": str(row.bound or "-"), "Best set": best}
    for name, heading in HEADINGS.items():
        cells[f"{heading} above bound"] = "-" if (gap := row.gap(name)) is None else f"{gap:.2%}"
    return cells


def _csv_line(row: Row, algorithm: str, result: Result) -> dict[str, object]:
    return {
        "network": row.network.name,
        "nodes": row.network.nodes,
        "edges": row.network.links,
        "algorithm": algorithm,
        "paper_n1": row.published(algorithm),
        "n1_mean": row.taxes.get(algorithm),
        "n1_se": row.errors.get(algorithm),
        "lower_bound": row.bound,
        "gap": row.gap(algorithm),
        "complete": str(algorithm in row.taxes and not result.shortfall).lower(),
        "n1_sd": row.deviations.get(algorithm),
        "differs": {None: "", True: "true", False: "false"}[row.differs(algorithm)],
    }
