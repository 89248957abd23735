"""The integer-programming solver HiGHS, through SciPy, as a program for locus.

locus solve er:n=300,c=4 --time-limit 10s -- python3 examples/highs.py {seconds}
"""

import signal
import sys
import time

# HiGHS cannot answer TERM, so it gets a time limit of its own. The imports below are part of that time.
signal.signal(signal.SIGTERM, signal.SIG_IGN)
DEADLINE = time.monotonic() + float(sys.argv[1])


def main() -> None:
    import numpy as np
    from scipy import optimize, sparse

    nodes = int(sys.stdin.readline().split()[2])
    ends = np.array(sys.stdin.read().split(), dtype=np.int32).reshape(-1, 2) - 1
    links = sparse.coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(nodes, nodes))
    is_served = optimize.LinearConstraint(links + links.T + sparse.identity(nodes), lb=1)
    options = {"time_limit": max(DEADLINE - time.monotonic(), 0), "mip_rel_gap": 0}
    ones = np.ones(nodes)
    found = optimize.milp(ones, constraints=is_served, integrality=ones, bounds=(0, 1), options=options)
    if found.x is None:
        sys.exit(f"HiGHS found no set: {found.message}")
    servers = np.flatnonzero(found.x > 0.5) + 1
    print(len(servers), *servers, sep="\n")


if __name__ == "__main__":
    main()
