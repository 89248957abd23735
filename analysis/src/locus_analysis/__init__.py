"""Tables and figures from the result files of locus.

>>> from locus_analysis import load
>>> load("fig5.h5").groupby("algorithm").n1.mean()  # doctest: +SKIP
"""

from .comparison import compare
from .errors import AnalysisError, PartialResultWarning
from .kept import frequency, sets
from .pairs import differences
from .rare_events import tails
from .tables import load, summary

__all__ = [
    "AnalysisError",
    "PartialResultWarning",
    "compare",
    "differences",
    "frequency",
    "load",
    "sets",
    "summary",
    "tails",
]
