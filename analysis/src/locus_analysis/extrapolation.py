"""The limit of a quantity for an infinite graph, from a fit of a + b N^−ω."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

FEWEST_SIZES = 3
EXPONENTS = np.geomspace(0.05, 3, 400)
# Where the values do not depend on N, they say nothing about ω. It is then taken to be at least this.
SLOWEST_UNSEEN = 0.3
# A fit is bad if so high a χ² is less likely than this.
BAD_FIT = 0.01
# The values depend on N if the fit lowers the χ² of a constant by more than this.
FLAT = 16
# Two standard errors.
REACH_OF_CHI_SQUARE = 4


@dataclass(frozen=True)
class Limit:
    value: float
    error: float
    slope: float
    exponent: float
    text: str

    def at(self, nodes: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.value + self.slope * nodes**-self.exponent


def extrapolate(
    nodes: NDArray[np.float64], values: NDArray[np.float64], errors: NDArray[np.float64]
) -> Limit | str:
    """The limit, or why there is none. The points must be independent, each at its own size."""
    if len(nodes) < FEWEST_SIZES:
        return f"no limit from fewer than {FEWEST_SIZES} sizes with an error"
    # For each exponent the fit is linear.
    weights = errors**-2.0
    powers = nodes ** -EXPONENTS[:, None]
    centres, mean = powers @ weights / weights.sum(), values @ weights / weights.sum()
    steps = powers - centres[:, None]
    slopes = steps @ (weights * (values - mean)) / (steps**2 @ weights)
    limits = mean - slopes * centres
    limit_errors = np.sqrt(1 / weights.sum() + centres**2 / (steps**2 @ weights))
    misfits = (values - mean - slopes[:, None] * steps) ** 2 @ weights

    is_flat = (values - mean) ** 2 @ weights - misfits.min() < FLAT
    misfits[is_flat & (EXPONENTS < SLOWEST_UNSEEN)] = np.inf
    best = misfits.argmin()
    freedom = len(nodes) - FEWEST_SIZES
    quality = f"χ² = {misfits[best]:.1f} for {len(nodes)} sizes"
    if chdtrc(max(freedom, 1), misfits[best]) < BAD_FIT:
        return f"no limit, as the fit is bad: {quality}"
    # All limits that lie within two errors under some exponent.
    room = REACH_OF_CHI_SQUARE + misfits[best] - misfits
    allowed = room >= 0
    reach = (np.abs(limits[allowed] - limits[best]) + limit_errors[allowed] * np.sqrt(room[allowed])).max()
    # The form of the fit is not trusted further than the values themselves have moved.
    is_far = not is_flat and abs(limits[best] - values[nodes.argmax()]) + reach > np.ptp(values)
    if allowed[0] or is_far:
        return f"no limit, as these sizes do not fix it: {quality}"
    error = reach / np.sqrt(REACH_OF_CHI_SQUARE)
    decimals = max(0, 1 - int(np.floor(np.log10(error))))
    text = f"limit {limits[best]:.{decimals}f} ± {error:.{decimals}f}, ω = {EXPONENTS[best]:.2f}, {quality}"
    return Limit(float(limits[best]), float(error), float(slopes[best]), float(EXPONENTS[best]), text)
