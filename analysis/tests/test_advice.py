"""Each line of code that a refusal advises is run, and must lead to the right graph."""

import json
import os
import pickle
import re
import shutil
import subprocess
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

G = nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 0)])
LINKS = np.array(G.edges)
INCIDENCE = nx.incidence_matrix(G).toarray().astype(int)
COUNTS = np.hstack([INCIDENCE, 3 * INCIDENCE])
FRAME = pd.DataFrame(INCIDENCE)
INDEXED = pd.DataFrame(LINKS, columns=["u", "v"]).assign(key=0, length=2.5).set_index(["u", "v", "key"])
WITH_LONE_NODE = nx.disjoint_union(G, nx.empty_graph(1))
LADDER = scipy.sparse.kron(nx.to_scipy_sparse_array(nx.path_graph(4)), np.eye(2), "bsr")
LEDA = "LEDA.GRAPH\nstring\nvoid\n-2\n3\n|{a}|\n|{b}|\n|{c}|\n1\n1 2 0 |{}|\n"
NAMES = {"json": json, "np": np, "nx": nx, "pandas": pd, "scipy": scipy}


def write_gal(path):
    rows = "".join(f"{node} {len(G[node])}\n{' '.join(map(str, G[node]))}\n" for node in G)
    Path(path).write_text(f"8\n9 0\n\n{rows}")


def with_file(path, mode, write):
    with open(path, mode) as file:
        write(file)


def as_json(convert):
    return lambda path: Path(path).write_text(json.dumps(convert(G)))


# The refused file, how it is written, further names for the advice, and its true nodes and links.
CASES = {
    "array.npy": (lambda path: np.save(path, LINKS), {}, (7, 8)),
    "g.pickle": (lambda path: with_file(path, "wb", lambda file: pickle.dump(G, file, 4)), {}, (7, 8)),
    "g.g6": (lambda path: nx.write_graph6(G, path), {}, (7, 8)),
    "g.gal": (write_gal, {}, (8, 8)),
    "g.tgf": (lambda path: Path(path).write_text("1 oak\n2 ash\n3 elm\n#\n1 2\n2 3\n"), {}, (3, 2)),
    "g.tntp": (
        lambda path: Path(path).write_text("<NUMBER OF NODES> 3\n\t1\t2\t5\t;\n\t2\t3\t5\t;\n"),
        {},
        (3, 2),
    ),
    "adjacency.json": (as_json(nx.adjacency_data), {}, (7, 8)),
    "cytoscape.json": (as_json(nx.cytoscape_data), {}, (7, 8)),
    "bsr.npz": (lambda path: scipy.sparse.save_npz(path, LADDER), {"matrix": LADDER}, (8, 6)),
    "g.parquet": (pd.DataFrame(LINKS, columns=["a", "b"]).to_parquet, {}, (7, 8)),
    "indexed.parquet": (INDEXED.to_parquet, {}, (7, 8)),
    "lone.g6": (lambda path: nx.write_graph6(WITH_LONE_NODE, path), {}, (8, 8)),
    "g.s6": (lambda path: nx.write_sparse6(WITH_LONE_NODE, path, header=False), {}, (8, 8)),
    "g.lgl": (lambda path: Path(path).write_text("# 0\n1\n2\n# 1\n3\n# 9\n"), {}, (5, 3)),
    "g.gw": (lambda path: Path(path).write_text(LEDA), {}, (3, 1)),
    "fractions.npy": (lambda path: np.save(path, nx.to_numpy_array(G) / 4), {}, (7, 8)),
    "g.feather": (pd.DataFrame(LINKS, columns=["a", "b"]).to_feather, {}, (7, 8)),
}


def refusal_of(name):
    refused = subprocess.run([os.environ["LOCUS"], "info", name], capture_output=True, text=True)
    assert refused.returncode == 1, refused.stdout
    return refused.stderr


def counts_of(locus, *arguments):
    info = json.loads(locus("info", *arguments, "--json"))
    return info["nodes"], info["edges"]


@pytest.mark.parametrize("name", CASES)
def test_the_advised_code_gives_the_graph(locus, name):
    write, names, counts = CASES[name]
    write(name)
    refusal = refusal_of(name)
    lines = re.findall(r"`((?:awk|sed|G =|[a-z]+\.[a-z_]+)[^`]*)`", refusal)
    assert lines, refusal
    with open("out.json", "w") as file:
        scope = NAMES | {"G": G, "path": name, "file": file} | names
        for line in sorted(lines, key=lambda line: not line.startswith("G =")):
            if line.startswith(("awk", "sed")):
                subprocess.run(f"{line} {name} > links.txt", shell=True, check=True)
            else:
                exec(line, scope)
    written = [path for path in Path().iterdir() if path.name != name and path.stat().st_size > 0]
    assert counts_of(locus, *written or [name]) == counts


@pytest.mark.parametrize(
    ("file", "text", "servers"),
    [
        ("g.dot", 'graph g { a -- b; b -- c; "x y" -- c; d; subgraph s { e -- f } }', 4),
        # The arcs are 0 → 2, 0 → 4, 3 → 1 and 3 → 4. Reversed, they would need three servers.
        ("refused", ">>digraph6<<&DI?AO?", 2),
        ("g.d6", "&DI?AO?", 2),
    ],
)
def test_the_advised_converter_gives_the_graph(locus, file, text, servers):
    Path(file).write_text(f"{text}\n")
    refusal = refusal_of(file)
    name, *options = re.search("`(.*)`", refusal)[1].split()
    # Debian puts `nauty-` before the names of nauty's programs.
    converter = shutil.which(name) or shutil.which(f"nauty-{name}") or pytest.skip(f"{name} is not installed")
    Path("converted").write_bytes(subprocess.check_output([converter, *options, file]))
    flags = re.findall("and give (--directed)", refusal)
    assert json.loads(locus("solve", "converted", "--algo", "search", *flags, "--json"))["best"] == servers


@pytest.mark.parametrize(
    ("matrix", "flags", "counts"),
    [(nx.to_numpy_array(WITH_LONE_NODE), [], (8, 8)), (INCIDENCE, ["--two-sided"], (15, 16))],
)
def test_the_advice_for_a_matlab_file_as_numpy_would_carry_it_out(locus, matrix, flags, counts):
    scipy.io.savemat("a.mat", {"A": matrix})
    refusal = refusal_of("a.mat")
    for advised in ["writematrix([size(A) nnz(A); i j v]", "--header yes --columns 1,2", *flags]:
        assert advised in refusal
    i, j, v = scipy.sparse.find(matrix)
    np.savetxt("links.csv", np.vstack([[*matrix.shape, len(v)], np.c_[i + 1, j + 1, v]]), "%g", ",")
    assert counts_of(locus, "links.csv", "--header", "yes", "--columns", "1,2", *flags) == counts


def test_the_advice_for_a_matpower_case_as_numpy_would_carry_it_out(locus):
    branches = np.c_[LINKS + 1, np.full(len(LINKS), 0.02)]
    rows = "".join(f"{start:g} {end:g} {resistance};\n" for start, end, resistance in branches)
    Path("case.m").write_text(f"function mpc = case7\nmpc.branch = [\n{rows}];\n")
    assert "writematrix(mpc.branch(:, 1:2)" in refusal_of("case.m")
    np.savetxt("links.csv", branches[:, :2], "%g", ",")
    assert counts_of(locus, "links.csv") == (7, 8)


def test_a_coo_matrix_that_is_stored_as_coords(locus):
    matrix = nx.to_scipy_sparse_array(G, format="coo")
    np.savez("g.npz", format="coo", shape=matrix.shape, data=matrix.data, coords=(matrix.row, matrix.col))
    locus("convert", "g.npz", "g.txt")
    assert nx.utils.edges_equal(nx.read_edgelist("g.txt", nodetype=int).edges, G.edges)


def test_the_advised_flag_reads_an_incidence_matrix(locus):
    FRAME.rename(index="n{}".format).to_csv("frame.csv")
    np.savetxt("counts.txt", COUNTS, "%d")
    for name, counts in [("frame.csv", (15, 16)), ("counts.txt", (23, 32))]:
        assert "--two-sided" in refusal_of(name)
        assert counts_of(locus, name, "--two-sided") == counts
