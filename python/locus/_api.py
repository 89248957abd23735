"""The public functions, and what they return."""

import json
import operator
import os
import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _map, _native
from ._problem import Problem

SEEDS = range(1 << 64)


class LocusWarning(UserWarning):
    """Something was ignored. The command prints the same text as a note."""


class Assigned(NamedTuple):
    """A need's nearest server."""

    server: Any
    distance: float


@dataclass(frozen=True, eq=False)
class Found:
    """The verified samples of one algorithm on one graph.

    Attributes:
        algorithm: Its label, such as `bpd:x=8`.
        servers: The size of each sample's set.
        best: The first of the smallest sets, as the graph's own nodes.
        tax: The mean share of nodes that serve.
        lower_bound: From `search`, a size that no set lies below. Otherwise None.
        optimal: Whether `best` is proved to be as small as any set.
        observables: For each name, a list with one value a sample.
        seconds: The time that drawing took.
    """

    algorithm: str
    servers: NDArray[np.int64]
    best: set[Any] = field(repr=False)
    tax: float
    lower_bound: int | None
    optimal: bool
    observables: dict[str, list[Any]] = field(repr=False)
    seconds: float
    _nodes: Sequence[Hashable] = field(repr=False)
    _counts: NDArray[np.uint32] = field(repr=False)
    _frequency_note: str | None = field(default=None, repr=False)
    _problem: Problem | None = field(default=None, repr=False)
    _best: bytes = field(default=b"", repr=False)

    @cached_property
    def frequency(self) -> dict[Any, float]:
        """For each node, the share of the samples in which it serves. For the smallest sets, see `roles`."""
        if self._frequency_note is not None:
            warnings.warn(self._frequency_note, LocusWarning, stacklevel=3)
        return dict(zip(self._nodes, (self._counts / len(self.servers)).tolist(), strict=True))

    @cached_property
    def assignment(self) -> dict[Any, Assigned]:
        """For each need, its nearest server in `best` and the distance: by `length`, or else in links."""
        rows = self._posed_problem().posed.assignment(self._best)
        return {self._nodes[need]: Assigned(self._nodes[server], far) for need, server, far in rows}

    def draw(self, pos: Any = None, ax: Any = None) -> Any:
        """Draws the map of `best`, and returns its axes. It needs matplotlib.

        Args:
            pos: Each node's x and y. By default they are the nodes' attributes `x` and `y`, or `pos`.
            ax: The axes to draw on. By default, those of a new figure.
        """
        return _map.draw(self._posed_problem(), self._best, pos, ax)

    def _posed_problem(self) -> Problem:
        if self._problem is None:
            raise ValueError("a pickled result has no graph; read `assignment` or draw before pickling it")
        return self._problem


@dataclass(frozen=True)
class Ran:
    """What came of a job. It stands for its result file wherever a path is taken.

    Attributes:
        path: The HDF5 result.
        complete: Whether it holds every sample. If not, the same call goes on.
        report: What `locus report --json` prints, or None if a stop left no time to write the file.
    """

    path: Path
    complete: bool
    report: dict[str, Any] | None = field(repr=False)

    def __fspath__(self) -> str:
        return str(self.path)


def solve(
    graph: Any,
    /,
    algorithm: str = "lc",
    samples: int = 1,
    seed: int = 1,
    threads: int | None = None,
    time_limit: float | str | None = None,
    **reading: Any,
) -> Found:
    """Draws sets of servers, as `locus solve` does.

    Args:
        graph: A NetworkX, igraph or rustworkx graph, a SciPy sparse matrix, an m × 2 array or a list of
            links, a path, or a model such as `"er:n=1e5,c=10"`. With `two_sided`, also an array or a
            DataFrame with sites in its rows and places in its columns.
        algorithm: `"lc"`, `"greedy"`, `"br"`, `"bpd"` or `"search"`, with any options, as in `"bpd:x=8"`.
        samples: How many independent sets to draw.
        seed: The same graph, names and seed give the same samples on any number of threads.
        threads: By default, the CPUs granted.
        time_limit: Seconds, or a text such as `"2m"`. `search` uses all of it unless it proves the optimum.
        reading: For a path or a model, the command's flags: `format`, `header`, `delimiter`, `columns`,
            `skip`, `names`, `decimal`, `member`, `encoding`, `nodes`, `instance` and `rewire`. With values,
            `min_weight` keeps only the links whose `weight` is at least that. For any graph, the placement
            problem: `directed`, `undirected`, `reverse`, `hops`, `radius` with `length`, `two_sided`,
            `refusers` and `skip_unreachable`; and `existing`, `forbidden` and `needs`, each an iterable of
            nodes or the path of a list.

    Raises:
        ValueError: The graph or an argument is wrong.
        TimeoutError: No sample finished within `time_limit`, which also covers building the reach.
    """
    problem = Problem(graph, checked(seed), reading, as_text(threads), as_text(time_limit))
    nodes = problem.nodes
    warn(problem.notes)
    text, best, counts, notes, frequency_note = _native.solve(problem.posed, algorithm, str(samples), seed)
    warn(notes)
    summary = json.loads(text)
    return Found(
        algorithm=summary["algorithm"],
        servers=np.array(summary["servers"], np.int64),
        best={nodes[node] for node in np.frombuffer(best, np.uint32).tolist()},
        tax=summary["tax"],
        lower_bound=summary.get("lower_bound"),
        optimal=summary.get("optimal", False),
        observables=summary["observables"],
        seconds=summary["seconds"],
        _nodes=nodes,
        _counts=np.frombuffer(counts, np.uint32),
        _frequency_note=frequency_note,
        _problem=problem,
        _best=best,
    )


def verify(graph: Any, servers: Iterable[Any], /, seed: int = 1, **reading: Any) -> bool:
    """Returns True if every need has one of `servers` within reach.

    `graph` and `reading` are as for `solve`. `seed` picks a model's instance, and the refusers.

    Raises:
        ValueError: A node is unserved, a server is no node or is forbidden, or an existing one is missing.
            The message names it.
    """
    problem = Problem(graph, checked(seed), reading, None, None)
    warn(problem.notes)
    unserved = problem.posed.unserved(problem.places(servers))
    if unserved is not None:
        raise ValueError(f"node {problem.nodes[unserved]} is unserved: no server has it within reach")
    return True


def roles(
    graph: Any,
    /,
    seed: int = 1,
    threads: int | None = None,
    time_limit: float | str | None = None,
    **reading: Any,
) -> dict[Any, str]:
    """Proves in how many of the smallest sets each node serves: `"always"`, `"sometimes"` or `"never"`.

    What is not proved within `time_limit` is `"unknown"`. The other arguments are as for `solve`.
    """
    problem = Problem(graph, checked(seed), reading, as_text(threads), as_text(time_limit))
    warn(problem.notes)
    found = problem.posed.roles()
    if "unknown" in found:
        warn([f"stopped with {found.count('unknown')} roles unknown; allow more time"])
    return dict(zip(problem.nodes, found, strict=True))


def reach(
    graph: Any, /, seed: int = 1, threads: int | None = None, **reading: Any
) -> tuple[Any, list[Any], list[Any]]:
    """Who reaches whom, for your own objective: `(matrix, sites, needs)`. It needs SciPy.

    `matrix` is a CSR array of ones, with a row for each of `sites` and a column for each of `needs`.
    Existing servers are among the sites, and those whom they serve are among the needs.

    The arguments are as for `solve`. For a model, `seed` and `instance` give the graph that a job saw.
    """
    try:
        from scipy import sparse
    except ImportError as error:
        raise ImportError("locus.reach needs SciPy; pip install scipy") from error
    problem = Problem(graph, checked(seed), reading, as_text(threads), None)
    warn(problem.notes)
    offsets, targets, is_site, is_need = problem.posed.reach()
    sites, needs = (np.flatnonzero(np.frombuffer(flags, bool)) for flags in (is_site, is_need))
    starts = np.frombuffer(offsets, np.intp)
    # HiGHS takes only 32-bit indices in some versions of SciPy.
    index = np.int32 if starts[-1] <= np.iinfo(np.int32).max else np.int64
    columns = np.frombuffer(targets, np.int32).astype(index)
    if len(needs) < len(is_need):
        columns = (np.cumsum(np.frombuffer(is_need, bool), dtype=index) - 1)[columns]
    # The rows of other nodes are empty.
    row_starts = np.append(starts[sites], starts[-1]).astype(index)
    matrix = sparse.csr_array((np.ones(len(columns)), columns, row_starts), shape=(len(sites), len(needs)))
    return matrix, [problem.nodes[at] for at in sites.tolist()], [problem.nodes[at] for at in needs.tolist()]


def run(
    job: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    time_limit: float | str | None = None,
    shard: str | None = None,
    fresh: bool = False,
    discard: str | Iterable[str] = (),
    alone: bool = False,
    allow_programs: bool = False,
) -> Ran:
    """Runs a job file into an HDF5 result, as `locus run` does. After any stop, the same call resumes.

    Args:
        job: The job file.
        output: By default, the job's name with `.h5`, in the current folder.
        threads: By default, the CPUs granted.
        time_limit: Stop after so many seconds, or a time such as `"2h"`, with progress saved.
        shard: Do only part I of N, as in `"0/8"`.
        fresh: Start again, and set any old result aside.
        discard: The algorithms whose stored samples are dropped first.
        alone: Run by itself even under an MPI launcher.
        allow_programs: Let the job file run the commands of its `[programs]`.
    """
    path, complete, report, notes = _native.run(
        (job, output),
        as_text(threads),
        as_text(time_limit),
        shard,
        (fresh, alone, allow_programs, [discard] if isinstance(discard, str) else list(discard)),
    )
    warn(notes)
    return Ran(Path(path), complete, None if report is None else json.loads(report))


def checked(seed: int) -> int:
    if operator.index(seed) not in SEEDS:
        raise ValueError(f"seed={seed}: give a whole number from 0 to 2**64 - 1")
    return seed


def as_text(argument: object) -> str | None:
    return None if argument is None else str(argument)


def warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, LocusWarning, stacklevel=3)
