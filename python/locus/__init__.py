"""Choose few servers so that every node of a network is one or is next to one.

>>> import locus
>>> locus.solve([("a", "b"), ("b", "c")], "search").best
{'b'}
"""

from ._api import Found, LocusWarning, Ran, reach, roles, run, solve, verify
from ._native import VERSION as __version__

__all__ = ["Found", "LocusWarning", "Ran", "__version__", "reach", "roles", "run", "solve", "verify"]
