//! Recognises failed downloads and unsupported formats, and refuses them with a message that says what they are.

use super::{lines::all_digits, text::Head};
use foldhash::HashSet;
use locus_core::base::error::{Result, fail};
use locus_core::base::wording::excerpt;

/// How many bytes at the start of a file are examined.
pub(super) const TELLING_BYTES: usize = 4096;

/// For each binary format: its first bytes, its name, and how to export an edge list from it.
const BINARY: &[(&[u8], &str, &str)] = &[
    (b"PAR1\x15", "a Parquet file", "`pandas.read_parquet(path).to_csv('links.csv')`"),
    (b"ARROW1\0", "an Arrow or Feather file", "`pandas.read_feather(path).to_csv('links.csv')`"),
    (b"MATLAB 5.0 MAT", "a MATLAB file", MATLAB),
    (b"MATLAB 7.3 MAT", "a MATLAB file", MATLAB),
    (b"\xd0\xcf\x11\xe0", "an xls spreadsheet, or another Office document", "Save as CSV"),
    (
        b"\x93NUMPY",
        "a NumPy array",
        "`np.savetxt('links.txt', np.load(path), '%s')`, with one link a row. For a matrix, then give --format matrix",
    ),
    (b"\x89HDF\r\n", "an HDF5 file", "h5py and `np.savetxt`"),
    (b"\x80\x04\x95", "a Python pickle", PICKLE),
    (b"\x80\x05\x95", "a Python pickle", PICKLE),
];
const PICKLE: &str = "`nx.write_graphml(G, 'links.graphml')`";
const MATLAB: &str = "`[i, j, v] = find(A); writematrix([size(A) nnz(A); i j v], 'links.csv')`, and give --header yes. If A is not square, give --two-sided too";

/// For each text format: the start of a typical line in lower case, its name, and how to export an edge list from it.
const OPENINGS: &[(&str, &str, &str)] = &[
    ("nodedef>", "GDF", "Gephi's Export, as GEXF or GraphML"),
    ("edgedef>", "GDF", "Gephi's Export, as GEXF or GraphML"),
    ("function mpc", "a MATPOWER case", MATPOWER),
    ("function [basemva", "a MATPOWER case", MATPOWER),
    ("mpc.bus", "a MATPOWER case", MATPOWER),
    ("mpc.branch", "a MATPOWER case", MATPOWER),
    ("<number of zones>", "TNTP", TNTP),
    ("<number of nodes>", "TNTP", TNTP),
    ("<end of metadata>", "TNTP", TNTP),
    (">>graph6<<", "graph6", GRAPH6),
    (">>sparse6<<", "sparse6, a form of graph6", SPARSE6),
    (">>digraph6<<", "digraph6, a form of graph6", DIGRAPH6),
];
const MATPOWER: &str = "`writematrix(mpc.branch(:, 1:2), 'links.csv')`";
const TNTP: &str = "`awk 'BEGIN { print \"from to length time\" } $1 ~ /^[0-9]/ { print $1, $2, $4, $5 }'`";
const GAL: &str = "`awk 'NR > 1 && NF { if (left) for (i = 1; i <= NF; i++) print node, $i; else { node = $1; print node, node } left = !left && $2 > 0 }'`";
const GRAPH6: &str = "`nx.write_gml(nx.read_graph6(path), 'links.gml')`";
const SPARSE6: &str = "`nx.write_gml(nx.read_sparse6(path), 'links.gml')`";
const DIGRAPH6: &str = "nauty's `listg -q -A`, and give --directed";
const SET_COVER: &str = "`awk 'BEGIN { print \"site place\" } { for (i = 1; i <= NF; i++) if (++t == 2) n = $i; else if (t > n + 2) { if (left) { print $i, row; left-- } else { row++; left = $i } } }'`, and give --two-sided. The costs are left out";

fn refuse(what: &str, how: &str) -> Result<()> {
    fail!(Input, "this is {what}, which is not read; export an edge list, as with {how}")
}

pub(super) fn refuse_binary(start: &[u8]) -> Result<()> {
    BINARY
        .iter()
        .find(|(magic, ..)| start.starts_with(magic))
        .map_or(Ok(()), |(_, what, how)| refuse(what, how))
}

/// Refuses text formats that could be misread as a table. `name` is the file's name in lower case.
pub(super) fn refuse_text(head: &Head, name: &str, is_said_to_be_a_table: bool) -> Result<()> {
    for line in head.lines(&[]) {
        let opens = |opening: &str| {
            line.get(..opening.len()).is_some_and(|start| start.eq_ignore_ascii_case(opening))
        };
        if let Some((_, what, how)) = OPENINGS.iter().find(|(opening, ..)| opens(opening)) {
            return refuse(what, how);
        }
    }
    if is_dot(head) {
        refuse("Graphviz DOT", "`gv2gml`, whose GML is read")
    } else if is_said_to_be_a_table {
        Ok(())
    } else if is_set_cover(head).is_some() {
        refuse("a set-cover problem of OR-Library", SET_COVER)
    } else if is_gal(head) {
        refuse("a GAL file of spatial weights", GAL)
    } else if is_graph6(head, name) {
        match head.text.chars().next() {
            Some('&') => refuse("digraph6, a form of graph6", DIGRAPH6),
            Some(':') => refuse("graph6 or sparse6", SPARSE6),
            _ => refuse("graph6 or sparse6", GRAPH6),
        }
    } else if is_tgf(head) || name.ends_with(".tgf") && !head.is_all {
        refuse("TGF", "`sed '1,/^#/d'`, and give the lines above the # as --nodes")
    } else {
        Ok(())
    }
}

/// Whether the text starts with `[strict] graph|digraph [name] {`, after any comments.
fn is_dot(head: &Head) -> bool {
    let lines = head
        .lines(&['#'])
        .filter(|line| !line.starts_with("//"))
        .take(Head::OPENING_LINES * Head::OPENING_LINES);
    let text = lines.collect::<Vec<_>>().join(" ").to_lowercase();
    let code =
        text.strip_prefix("/*").and_then(|text| text.split_once("*/")).map_or(&*text, |(_, code)| code);
    let Some((opening, body)) = code.split_once('{') else { return false };
    let words: Vec<&str> = opening.split('"').next().unwrap_or("").split_whitespace().collect();
    // NetworkX writes a link between `graph` and `theory` as `graph theory {}`.
    let is_link = body.starts_with(['}', '\'']) && words.len() == 2;
    !is_link
        && matches!(
            words.strip_prefix(&["strict"]).unwrap_or(&words),
            ["graph" | "digraph"] | ["graph" | "digraph", _]
        )
}

/// Some if the text has the numbers of rows and columns and a cost for each column, and then for each row a line with
/// a count and lines with so many columns.
fn is_set_cover(head: &Head) -> Option<()> {
    const TELLING_ROWS: u64 = 3;
    let mut lines = head.lines(&[]).map(|line| all_digits(line.as_bytes()));
    let [rows, columns] = lines.next()??[..] else { return None };
    let mut left = columns;
    let mut begun = 0;
    for numbers in lines {
        match numbers?[..] {
            [count] if left == 0 => (left, begun) = (count, begun + 1),
            ref some if begun == 0 || some.iter().all(|column| (1..=columns).contains(column)) => {
                left = left.checked_sub(some.len() as u64)?
            }
            _ => return None,
        }
    }
    (begun >= TELLING_ROWS && (!head.is_all || begun == rows && left == 0)).then_some(())
}

/// Whether the text is GAL: the number of nodes, then for each node a line `ID DEGREE` and a line of neighbours.
fn is_gal(head: &Head) -> bool {
    let mut lines = head.lines(&[]).map(|line| line.split_whitespace().collect::<Vec<_>>());
    let declared = match lines.next().as_deref() {
        Some([nodes] | ["0", nodes, _, ..]) => nodes.parse::<usize>().unwrap_or(0),
        _ => 0,
    };
    let mut ids = HashSet::default();
    let mut neighbours = Vec::new();
    while let Some(words) = lines.next() {
        let [id, degree] = words[..] else { return false };
        let listed = if degree == "0" { Some(Vec::new()) } else { lines.next() };
        if !ids.insert(id) || listed.as_ref().map_or(head.is_all, |listed| degree.parse() != Ok(listed.len()))
        {
            return false;
        }
        neighbours.extend(listed.unwrap_or_default());
    }
    let is_whole = ids.len() == declared && neighbours.iter().all(|neighbour| ids.contains(neighbour));
    !neighbours.is_empty() && (is_whole || !head.is_all && ids.len() < declared)
}

/// Whether the text is graph6 or sparse6: one word a line, made of the characters from `?` to `~`.
fn is_graph6(head: &Head, name: &str) -> bool {
    const ZERO: u8 = b'?';
    const BITS_PER_LETTER: usize = 6;
    let is_named = [".g6", ".s6", ".d6", ".graph6", ".sparse6"].iter().any(|ending| name.ends_with(ending));
    let is_graph = |line: &str| {
        let letters = line.trim_start_matches([':', '&']).as_bytes();
        let nodes = usize::from(letters.first().map_or(0, |first| first.saturating_sub(ZERO)));
        let has_its_length =
            letters.len() == 1 + (nodes * nodes.saturating_sub(1) / 2).div_ceil(BITS_PER_LETTER);
        let is_marked = line.starts_with([':', '&', '~']);
        letters.iter().all(|letter| (ZERO..=b'~').contains(letter))
            && (is_named || has_its_length || is_marked)
    };
    head.lines(&[]).next().is_some() && head.lines(&[]).all(is_graph)
}

/// Whether the text is TGF: ids with their labels, a line that is just `#`, and links between those ids.
fn is_tgf(head: &Head) -> bool {
    let first_two = |line| {
        let mut words = str::split_whitespace(line);
        (words.next().unwrap_or(""), words.next().unwrap_or(""))
    };
    let nodes: Vec<(&str, &str)> =
        head.lines(&[]).take_while(|line| !line.starts_with('#')).map(first_two).collect();
    let mut rest = head.lines(&[]).skip(nodes.len());
    if nodes.is_empty() || rest.next() != Some("#") {
        return false;
    }
    let ids: HashSet<&str> = nodes.iter().map(|node| node.0).collect();
    let links_above = nodes.iter().filter(|(id, label)| id != label && ids.contains(label)).count();
    let links: Vec<(&str, &str)> = rest.map(first_two).collect();
    ids.len() == nodes.len()
        && !links.is_empty()
        && links.iter().all(|(a, b)| ids.contains(a) && ids.contains(b))
        && (links_above < nodes.len() || links.len() >= nodes.len() - 1)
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
