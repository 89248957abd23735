"""The law of the number of servers, from the ladders of `lc:tails` and `greedy:tails`."""

from os import PathLike

import numpy as np
import pandas as pd

from .errors import AnalysisError
from .results import opened
from .series import Series

# Ladders disagree where their log10 P has a larger standard deviation than this: two then differ by a decade.
WIDEST_SPREAD = 0.7
FEWEST_LADDERS = 2


def tails(path: str | PathLike[str]) -> pd.DataFrame:
    """A table with one row for each size that a ladder saw, on each instance.

    `log10_probability` is the mean over the ladders, and `log10_probability_se` its standard error.
    Trust only the rows that are `known`. For the others, `doubt` says why not.
    """
    with opened(path) as result:
        tables = [law_of(series) for series in result.series if has_ladders(series)]
    if not tables:
        raise AnalysisError(f"{path} has no ladders; run an algorithm such as lc:tails=20000")
    return pd.concat(tables, ignore_index=True)


def has_ladders(series: Series) -> bool:
    return {"smallest_size", "log10_probability", "visits"} <= series.observables.keys()


def law_of(series: Series) -> pd.DataFrame:
    instance, sample, place = np.nonzero(np.isfinite(series.arrays["log10_probability"]))
    estimates = pd.DataFrame(
        {
            "instance": instance,
            "servers": series.arrays["smallest_size"][instance, sample] + place,
            "log10": series.arrays["log10_probability"][instance, sample, place],
            "visits": series.arrays["visits"][instance, sample, place],
        }
    )
    law = estimates.groupby(["instance", "servers"], as_index=False).agg(
        log10_probability=("log10", "mean"),
        log10_probability_se=("log10", "sem"),
        ladders=("log10", "size"),
        fewest_visits=("visits", "min"),
    )
    all_ladders = series.finished.sum(axis=1)[law.instance]
    doubts = {
        "one ladder gives no error": all_ladders < FEWEST_LADDERS,
        "some ladders never came here": law.ladders < all_ladders,
        "the chains did not mix": law.fewest_visits < series.observables["visits"]["enough"],
        "the ladders disagree": law.log10_probability_se * np.sqrt(law.ladders) > WIDEST_SPREAD,
    }
    law["doubt"] = np.select(list(doubts.values()), list(doubts), "")
    law["known"] = law.doubt == ""
    law.insert(2, "n1", law.servers / series.instance_nodes[law.instance])
    return pd.DataFrame(series.labels, index=law.index).join(law)
