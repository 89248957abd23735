"""Table I, with the paper's values beside ours, as Markdown, CSV and LaTeX."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .errors import AnalysisError
from .paper import NETWORKS, Network
from .results import Result
from .typesetting import documents, sheet

PUBLISHED = ("br", "lc", "bpd")
ALGORITHMS = ("br", "greedy", "lc", "bpd", "search")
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
    tables = [_taxes(rows), _gaps([row for row in rows if row.taxes])]
    remarks = [KEY, result.shortfall, absent and f"Not run: {absent}"]
    return documents([*tables], remarks) | {".csv": _csv(rows, result)}


def _row(network: Network, result: Result) -> Row:
    # By size rather than by name, so that any job on these networks will do.
    ours = [
        series
        for series in result.series
        if (series.nodes, series.graph_attrs["edges"]) == (network.nodes, network.links)
        and "hash" in series.graph_attrs
        and not any(value for key, value in series.parameters.items() if (key, value) != ("hops", 1))
        and series.is_begun
    ]
    # Another problem may have the same size, and its bounds would not hold.
    ours = [series for series in ours if series.problems == ours[0].problems]
    bounds = [int(series.arrays["lower_bound"].max()) for series in ours if "lower_bound" in series.arrays]
    return Row(
        network,
        taxes={series.algorithm: float(series.attrs["n1_mean"]) for series in ours},
        errors={series.algorithm: float(series.attrs["n1_se"]) for series in ours},
        deviations={series.algorithm: float(series.attrs["n1_sd"]) for series in ours},
        bound=max(bounds, default=None),
        best=min((int(series.arrays["servers"][series.finished].min()) for series in ours), default=None),
    )


def _taxes(rows: list[Row]) -> list[list[str]]:
    table = [
        ["Network", "N", "M", *(f"{HEADINGS[a]} {whose}" for a in PUBLISHED for whose in ("paper", "locus"))]
    ]
    for row in rows:
        cells = [row.network.name, str(row.network.nodes), str(row.network.links)]
        for algorithm in PUBLISHED:
            ours = (
                _with_error(row.taxes[algorithm], row.errors[algorithm])
                if algorithm in row.taxes
                else "not run"
            )
            cells += [row.published(algorithm), ours + (" *" if row.differs(algorithm) else "")]
        table.append(cells)
    return table


def _with_error(tax: float, error: float) -> str:
    """To the first digit of the error, and no further than five decimals."""
    if math.isnan(error):
        return f"{tax:.5f}"
    decimals = min(5, -math.floor(math.log10(error))) if error > 0 else 5
    return f"{tax:.{decimals}f}({math.ceil(round(error * 10**decimals, 1))})"


def _gaps(rows: list[Row]) -> list[list[str]]:
    table = [["Network", "Lower bound", "Best set", *(f"{HEADINGS[a]} above bound" for a in ALGORITHMS)]]
    for row in rows:
        best = f"{row.best} (optimal)" if row.best == row.bound else str(row.best)
        gaps = ["-" if gap is None else f"{gap:.2%}" for gap in map(row.gap, ALGORITHMS)]
        table.append([row.network.name, str(row.bound or "-"), best, *gaps])
    return table


def _csv(rows: list[Row], result: Result) -> str:
    headings = "network nodes edges algorithm paper_n1 n1_mean n1_se lower_bound gap complete n1_sd differs"
    lines: list[Sequence[object]] = [headings.split()]
    for row in rows:
        for name in ALGORITHMS:
            ours = [row.taxes.get(name), row.errors.get(name), row.bound, row.gap(name)]
            complete = str(name in row.taxes and not result.shortfall).lower()
            differs = {None: "", True: "true", False: "false"}[row.differs(name)]
            size = [row.network.nodes, row.network.links]
            lines.append(
                [
                    row.network.name,
                    *size,
                    name,
                    row.published(name),
                    *ours,
                    complete,
                    row.deviations.get(name),
                    differs,
                ]
            )
    return sheet(lines)
