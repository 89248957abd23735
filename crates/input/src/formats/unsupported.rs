//! Refuses failed downloads, and the formats that are known by their first bytes or their endings and are not read.

use super::text::Head;
use locus_core::{Result, base::wording::excerpt, fail};

/// How many bytes at the start of a file are examined.
pub(super) const TELLING_BYTES: usize = 4096;

/// A format's name, its first bytes, its endings, and how to export an edge list from it.
type Signs = (&'static str, &'static [&'static [u8]], &'static [&'static str], &'static str);
const FORMATS: &[Signs] = &[
    ("a Parquet file", &[b"PAR1\x15"], &[], "`pandas.read_parquet(path).to_csv('links.csv')`"),
    ("an Arrow or Feather file", &[b"ARROW1\0"], &[], "`pandas.read_feather(path).to_csv('links.csv')`"),
    ("a MATLAB file", &[b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"], &[], MATLAB),
    ("an xls spreadsheet, or another Office document", &[b"\xd0\xcf\x11\xe0"], &[], "Save as CSV"),
    ("a NumPy array", &[b"\x93NUMPY"], &[], NUMPY),
    ("an HDF5 file", &[b"\x89HDF\r\n"], &[], "h5py and `np.savetxt`"),
    ("a Python pickle", &[b"\x80\x04\x95", b"\x80\x05\x95"], &[], "`nx.write_graphml(G, 'links.graphml')`"),
    ("GDF", &[b"nodedef>", b"edgedef>"], &[".gdf"], "Gephi's Export, as GEXF or GraphML"),
    ("a MATPOWER case", &[b"function mpc"], &[".m"], "`writematrix(mpc.branch(:, 1:2), 'links.csv')`"),
    ("TNTP", &[b"<NUMBER OF "], &[".tntp"], TNTP),
    ("graph6", &[b">>graph6<<"], &[".g6", ".graph6"], "`nx.write_gml(nx.read_graph6(path), 'links.gml')`"),
    (
        "sparse6",
        &[b">>sparse6<<"],
        &[".s6", ".sparse6"],
        "`nx.write_gml(nx.read_sparse6(path), 'links.gml')`",
    ),
    ("digraph6", &[b">>digraph6<<"], &[".d6"], "nauty's `listg -q -A`, and give --directed"),
    ("Graphviz DOT", &[b"graph {", b"digraph ", b"strict "], &[".dot", ".gv"], "`gv2gml`, whose GML is read"),
    ("a GAL file of spatial weights", &[], &[".gal"], GAL),
    ("TGF", &[], &[".tgf"], "`sed '1,/^#/d'`, and give the lines above the # as --nodes"),
    ("LEDA", &[b"LEDA.GRAPH"], &[".gw"], "`nx.write_graphml(nx.read_leda(path), 'links.graphml')`"),
    ("LGL", &[], &[".lgl"], "`awk '$1 == \"#\" { node = $2; print node, node; next } { print node, $1 }'`"),
    ("binary DIMACS", &[], &[".b"], "the program bin2asc of the DIMACS challenge"),
];
const NUMPY: &str = "`np.savetxt('links.txt', np.load(path), '%s')`, with one link a row. For a matrix, then give --format matrix";
const MATLAB: &str = "`[i, j, v] = find(A); writematrix([size(A) nnz(A); i j v], 'links.csv')`, and give --header yes --columns 1,2. If A is not square, give --two-sided too";
const TNTP: &str = "`awk 'BEGIN { print \"from to length time\" } $1 ~ /^[0-9]/ { print $1, $2, $4, $5 }'`";
const GAL: &str = "`awk 'NR > 1 && NF { if (left) for (i = 1; i <= NF; i++) print node, $i; else { node = $1; print node, node } left = !left && $2 > 0 }'`";

/// `start` has the first bytes of a file, and `name` is in lower case.
pub(super) fn refuse(start: &[u8], name: &str) -> Result<()> {
    for (what, starts, endings, how) in FORMATS {
        if starts.iter().any(|magic| start.starts_with(magic))
            || endings.iter().any(|end| name.ends_with(end))
        {
            fail!(Input, "this is {what}, which is not read; export an edge list, as with {how}");
        }
    }
    let is_document = ["readme", "license", "licence", "copying", "citation", "makefile"]
        .contains(&name.split('.').next().unwrap_or(name));
    let is_script = [".md", ".rst", ".py", ".sh", ".r", ".ipynb", ".toml", ".sbatch"]
        .iter()
        .any(|end| name.ends_with(end));
    if is_document || is_script || start.starts_with(b"#!/") {
        fail!(
            Input,
            "this is a document or a script, not a graph. In a job, name the graphs by a pattern such as `graphs/*.gr`"
        );
    }
    Ok(())
}

/// Refuses what a failed download leaves, such as an empty file, an HTML page or a Git LFS pointer.
pub(super) fn refuse_impostors(head: &Head) -> Result<()> {
    let start = head.text.trim_start().chars().take(TELLING_BYTES).collect::<String>().to_lowercase();
    let opens = |openings: &[&str]| openings.iter().any(|opening| start.starts_with(opening));
    let is_markup = opens(&["<?xml", "<!"]);
    let is_refusal = |phrase: &&str| start.contains(phrase) && start.trim_end().lines().count() == 1;
    let refusals =
        ["not found", "forbidden", "access denied", "unauthorized", "too many requests", "bad gateway"];
    if start.is_empty() && head.is_all {
        fail!(Input, "the file is empty");
    } else if opens(&["<!doctype html", "<html", "<head", "<body", "<h1", "<title"])
        || is_markup && start.contains("<html")
    {
        fail!(
            Input,
            "this is an HTML page, not a graph; the download probably failed, so fetch the raw file"
        );
    } else if opens(&["version https://git-lfs"]) {
        fail!(Input, "this is a Git LFS pointer, not a graph; fetch the file with `git lfs pull`");
    } else if opens(&["/annex/objects/"]) {
        fail!(Input, "this is a git-annex pointer, not a graph; fetch the file with `git annex get`");
    } else if (!is_markup && refusals.iter().any(is_refusal)) || (is_markup && start.contains("<error>")) {
        fail!(
            Input,
            "this is a server's error message (`{}`), not a graph; download it again",
            excerpt(&start)
        );
    } else if opens(&["%pdf-", "{\\rtf"]) {
        fail!(Input, "this is a document, not a graph; save the links as plain text");
    }
    Ok(())
}
