"""What the figures share."""

import math
from collections.abc import Callable, Hashable, Iterable
from contextlib import AbstractContextManager
from typing import TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import AnalysisError
from ..results import Series

Key = TypeVar("Key", bound=Hashable)

TAX = "n₁"
MOST_PANELS = 48
# The paper's colours and markers, and two more.
LOOKS = {
    "br": ("gray", "o"),
    "lc": ("tab:green", "D"),
    "bpd": ("black", "s"),
    "greedy": ("tab:red", "^"),
    "search": ("tab:blue", "v"),
}


def plain_text() -> AbstractContextManager[None]:
    """Keeps a `$` in a user's name from being read as mathematics."""
    return matplotlib.rc_context({"text.parse_math": False})


def look(algorithm: str) -> tuple[str, str]:
    return LOOKS.get(algorithm.split(":")[0], ("tab:purple", "x"))


def panels(count: int, width: float = 4.2, height: float = 3.6) -> tuple[Figure, list[Axes]]:
    if count > MOST_PANELS:
        raise AnalysisError(f"{count} panels pass the limit of {MOST_PANELS}; plot from `load` instead")
    columns = min(count, 3)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(columns * width, 6.4), rows * height), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def grouped(all_series: Iterable[Series], key: Callable[[Series], Key]) -> dict[Key, list[Series]]:
    groups: dict[Key, list[Series]] = {}
    for series in all_series:
        groups.setdefault(key(series), []).append(series)
    return groups
