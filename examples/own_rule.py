"""A rule of one's own, as a program for locus.

Take the unserved nodes in order of rising degree. For each, make a server of the node in its reach that
serves the most unserved nodes.

    locus solve er:n=1000,c=10 --samples 8 -- python3 examples/own_rule.py {seed}
"""

import random
import sys


def main() -> None:
    random.seed(int(sys.argv[1]))
    # The first line is "p ds NODES LINKS". Each later line is a link, and nodes are numbered from 1.
    nodes = range(1, int(sys.stdin.readline().split()[2]) + 1)
    reach = {node: {node} for node in nodes}
    for line in sys.stdin:
        one, other = map(int, line.split())
        reach[one].add(other)
        reach[other].add(one)

    unserved = set(nodes)
    servers = []
    for node in sorted(nodes, key=lambda node: (len(reach[node]), random.random())):
        if node in unserved:
            server = max(reach[node], key=lambda near: len(reach[near] & unserved))
            servers.append(server)
            unserved -= reach[server]
    print(len(servers), *servers, sep="\n")


if __name__ == "__main__":
    main()
