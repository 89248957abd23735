"""The runner: speed-up, overhead, large graphs, shared memory, and how fast rank 0 deals."""

import json
import statistics
import subprocess
import time
from pathlib import Path

import h5py
from locus_analysis import load
from measure import MPIRUN, PROJECT, SINGLES, Call, call, kibibytes, run_parts, table


def start_afresh(job: str) -> None:
    for stale in Path().glob("job.h5*"):
        stale.unlink()
    Path("job.toml").write_text(job)


def ranks_of(launcher: int) -> list[Path]:
    return [Path("/proc", rank) for rank in call("pgrep", "-P", launcher).stdout.split()]


def run(locus: Path, job: str, ranks: int = 1, threads: int = 1) -> Call:
    start_afresh(job)
    return call(*([MPIRUN, "-n", ranks] if ranks > 1 else []), locus, "run", "job.toml", "--threads", threads)


def experiment(graph: str, samples: int, algorithm: str) -> str:
    return f"[[experiment]]\nname = 'e'\ngraph = {graph}\nsamples = {samples}\nalgorithms = ['{algorithm}']\n"


def has_mpi(locus: Path) -> bool:
    if "Open MPI" in call(locus, "--version").stdout:
        return True
    print("\nThe runs on several ranks are left out: they need a build with Open MPI.")
    return False


def workers(locus: Path) -> None:
    job = (PROJECT / "jobs/fig5.toml").read_text()
    layouts = {"one thread": (1, 1), "two threads": (1, 2)} | (
        {"two ranks": (2, 1)} if has_mpi(locus) else {}
    )
    found: dict[str, list[tuple[float, float, int]]] = {name: [] for name in layouts}
    for _ in range(3):
        for name, (ranks, threads) in layouts.items():
            whole = run(locus, job, ranks, threads)
            outside = 1 - load("job.h5").seconds.sum() / (ranks * threads * whole.seconds)
            found[name].append((whole.seconds, outside, whole.peak_bytes))
    rows = []
    for name, runs in found.items():
        seconds, outside, peak = map(statistics.median, zip(*runs, strict=True))
        gain = statistics.median(alone[0] for alone in found["one thread"]) / seconds
        rows.append(
            [
                name,
                f"{seconds:.1f}",
                f"{gain:.2f}",
                f"{outside:.1%}",
                "" if "ranks" in name else f"{peak / 1e6:.0f}",
            ]
        )
    table(
        "Fig. 5, whole command, median of 3", "Layout | Seconds | Speed-up | Outside samples | Peak MB", rows
    )


def sizes(locus: Path) -> None:
    algorithms = ("greedy", "lc", "br", "bpd")
    times, memory = [], []
    for nodes in (10**4, 10**5, 10**6, 10**7):
        model, links = f"er:n={nodes},c=10", 5 * nodes
        call(locus, "convert", model, "g.csr")
        # `info` has read the whole graph, so its peak is that of the graph and the bare program.
        graph_bytes = max(call(locus, "info", "g.csr").peak_bytes for _ in range(3))
        per_link, per_node = [], []
        for algorithm in algorithms:
            samples = min(SINGLES, max(1, (2 * 10**5 if algorithm == "bpd" else 10**7) // nodes))
            flags = ["--algo", algorithm, "--samples", samples, "--threads", 1, "--json"]
            solved = call(locus, "solve", "g.csr", *flags)
            per_link.append(f"{1e9 * json.loads(solved.stdout)['seconds'] / samples / links:.1f}")
            per_node.append(f"{(solved.peak_bytes - graph_bytes) / nodes:.0f}")
        times.append([nodes, *per_link])
        memory = [[nodes, *per_node]]
    table("ER with c = 10, one thread: ns a link", " | ".join(["N", *algorithms]), times)
    table("Bytes a node beyond the graph", " | ".join(["N", *algorithms]), memory)


def sharing(locus: Path) -> None:
    if not has_mpi(locus):
        return
    call(locus, "convert", "er:n=1e6,c=10", "g.csr")
    graph = Path("g.csr").resolve()
    Path("job.toml").write_text(experiment("'g.csr'", 10**6, "greedy"))
    command = [str(MPIRUN), "-n", "4", str(locus), "run", "job.toml", "--threads", "1", "--time-limit", "6s"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as launcher:
        time.sleep(4)
        ranks = ranks_of(launcher.pid)
        mappings = [(rank / "smaps").read_text().split(str(graph))[1] for rank in ranks]
    resident, proportional = (
        sum(kibibytes(text, label) for text in mappings) << 10 for label in ("Rss", "Pss")
    )
    megabytes = [f"{size / 1e6:.1f}" for size in (graph.stat().st_size, resident, proportional)]
    table(
        "One .csr under several ranks, in MB",
        "Ranks | File | Sum of resident | Sum of proportional",
        [[len(ranks), *megabytes]],
    )


def seconds_per_task(locus: Path, job: str) -> tuple[float, float]:
    """By the clock, which 32 ranks on few cores share; and as rank 0's main thread spends them."""
    start_afresh(job)
    command = [str(MPIRUN), "-n", "32", str(locus), "run", "job.toml", "--threads", "1"]
    busy = []
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as launcher:
        for line in launcher.stderr or []:
            if "threads in all" in line or line.startswith("drew"):
                first = next(
                    r for r in ranks_of(launcher.pid) if b"WORLD_RANK=0\0" in (r / "environ").read_bytes()
                )
                busy.append(int((first / "schedstat").read_text().split()[0]) / 1e9)
    with h5py.File("job.h5") as result:
        tasks = int(result.attrs["samples_done"])
        return float(result.attrs["wall_seconds"]) / tasks, (busy[1] - busy[0]) / tasks


def dealing(locus: Path) -> None:
    if not has_mpi(locus):
        return
    # A batch holds tasks of one point only.
    degrees = [2 + step / 100_000 for step in range(20_000)]
    one_by_one = experiment(f"{{ model = 'er', n = 10, c = {degrees} }}", 1, "greedy")
    jobs = [one_by_one, experiment("'er:n=10,c=2'", 4_000_000, "greedy")]
    by_the_clock, costs = zip(*(seconds_per_task(locus, job) for job in jobs), strict=True)
    measured = {"by the clock": by_the_clock, "by the CPU time of rank 0's main thread": costs}
    rates = ([how, *(f"{1 / cost:.0f}" for cost in found)] for how, found in measured.items())
    table("Tasks handed out and recorded a second, 32 ranks", "Timed | One at a time | In batches", rates)
    rows = [
        [
            seconds,
            *(
                f"{efficiency(ranks, each, seconds, *costs):.0%}"
                for ranks in (960, 10_000)
                for each in (20, 200)
            ),
        ]
        for seconds in (0.01, 0.15, 1)
    ]
    headings = "Seconds a sample | 960 ranks, 20 each | 960, 200 each | 10,000, 20 each | 10,000, 200 each"
    table("Efficiency: a projection, not a measurement", headings, rows)


def efficiency(ranks: int, each: int, seconds: float, per_batch: float, per_record: float) -> float:
    """A run lasts its work, plus one pass of rank 0 over all ranks and half a sample at the end; or
    as long as rank 0 is busy, if that is longer. Batches are counted as the dispatcher cuts them."""
    allowance = 30e-6  # SECONDS_PER_BATCH in src/runner/queue/mod.rs
    batches, left = 0, each
    while left > 0:
        batches, left = batches + 1, left - max((left + 1) // 2, int(ranks * allowance / seconds) + 1)
    work = each * seconds
    return work / max(
        work + ranks * per_batch + seconds / 2, ranks * (batches * per_batch + each * per_record)
    )


if __name__ == "__main__":
    run_parts([workers, sizes, sharing, dealing])
