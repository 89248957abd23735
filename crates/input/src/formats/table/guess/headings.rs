//! Which two headings of a table name a link's ends.

use crate::formats::table::layout::Columns;

const SOURCES: &[&str] = &["source", "src", "from", "origin", "sender", "ego"];
const TARGETS: &[&str] = &["target", "dst", "dest", "destination", "to", "receiver", "alter", "tgt", "trg"];
/// Headings of the two ends that are usual for power grids and in biology.
const TRADE_PAIRS: &[(&str, &str)] = &[
    ("bus0", "bus1"),
    ("fbus", "tbus"),
    ("bait", "prey"),
    ("frombus", "tobus"),
    ("participanta", "participantb"),
];
/// Two headings that differ only by such a pair of words may name the ends, but may also name attributes.
const COUNTERPARTS: &[(&str, &str)] = &[
    ("1", "2"),
    ("0", "1"),
    ("a", "b"),
    ("i", "j"),
    ("u", "v"),
    ("f", "t"),
    ("from", "to"),
    ("source", "target"),
    ("start", "end"),
    ("tail", "head"),
    ("parent", "child"),
    ("bait", "prey"),
    ("first", "second"),
    ("left", "right"),
    ("hv", "lv"),
    ("sending", "receiving"),
    ("subject", "object"),
    ("regulator", "target"),
    ("tf", "target"),
    ("upstream", "downstream"),
    ("donor", "acceptor"),
    ("ligand", "receptor"),
    ("kinase", "substrate"),
    ("predator", "prey"),
    ("consumer", "resource"),
    ("plant", "pollinator"),
    ("host", "parasite"),
    ("pre", "post"),
    ("citing", "cited"),
    ("follower", "followee"),
    ("caller", "callee"),
    ("exporter", "importer"),
];
/// Other words that head columns far more often than they name nodes.
const COMMON: &str = "weight type label index score time date year count value relation interaction partner \
    neighbour neighbor neighbours neighbors friend item group bus edge link nodes names ids key \
    symbol station city site species author town country airport substation region taxon orf \
    line drug predicate player";
/// Headings of a column that measures the links.
pub(super) const MEASURES: &[&str] =
    &["weight", "value", "distance", "length", "cost", "score", "count", "time"];
/// Headings of a column that only numbers the links.
pub(super) const LINK_IDS: &[&str] =
    &["id", "index", "no", "row", "edge", "edgeid", "link", "linkid", "line", "lineid", "branch", "branchid"];
/// The first two headings of a table of nodes.
pub(super) const NODE_IDS: &[&str] = &["id", "nodeid", "suid", "osmid"];
pub(super) const NODE_ATTRIBUTES: &[&str] =
    &["name", "label", "x", "y", "xcoord", "pos", "lat", "latitude", "lon", "longitude"];
pub(super) const COORDINATES: &[&str] = &[
    "x",
    "y",
    "xcoord",
    "ycoord",
    "lat",
    "latitude",
    "lon",
    "long",
    "lng",
    "longitude",
    "easting",
    "northing",
];
/// The usual words for the relation between the two ends, in SIF and similar formats.
const RELATIONS: &str = "pp pd pr rc cr gl pm mp binds inhibits activates represses regulates targets interacts \
    interacts-with -> -- -| <->";
const ENDINGS: &[&str] = &["", "id", "node", "nodeid", "name", "vertex"];
const ROLES: &[&str] = &["node", "id", "v", "vertex", "user", "protein", "gene", "name", "person", "actor"];

/// The form in which headings are compared: lower case, with letters and digits only.
pub(super) fn key(cell: &str) -> String {
    cell.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "")
}

pub(super) struct Ends {
    pub columns: Columns,
    /// Whether the row is a header even if a node has the same name as one of these headings.
    pub is_certain: bool,
    /// For headings such as `node1 node2`, the part `node`. If names below start with it, the row may be a link.
    pub stem: Option<String>,
}

/// The two columns whose headings most likely name the ends. `keys` are the headings after [`key`].
pub(super) fn ends(keys: &[String]) -> Option<Ends> {
    let find = |wanted: &str| keys.iter().position(|key| key == wanted);
    let find_any = |words: &[&str], endings: &[&str]| {
        words.iter().find_map(|word| endings.iter().find_map(|ending| find(&format!("{word}{ending}"))))
    };
    let pair = |(a, b): (&str, &str)| find(a).zip(find(b));
    let worded = |is_certain| move |columns| Ends { columns, is_certain, stem: None };
    let numbered = |(one, two)| {
        let of_role = |role: &&str| {
            let columns = pair((&format!("{role}{one}"), &format!("{role}{two}")))?;
            Some(Ends { columns, is_certain: false, stem: Some(role.to_string()) })
        };
        ROLES.iter().find_map(of_role)
    };
    let lettered = || {
        let is_all_words = keys.len() > 2 && !keys.iter().any(|key| key.starts_with(char::is_numeric));
        [("u", "v"), ("i", "j"), ("a", "b")].into_iter().find_map(pair).filter(|_| is_all_words)
    };
    // Matches pairs such as `source_airport` and `destination_airport`.
    let of_one_kind = || {
        keys.iter().enumerate().find_map(|(first, key)| {
            let kind =
                SOURCES.iter().find_map(|word| key.strip_prefix(word)).filter(|kind| kind.len() > 2)?;
            Some((first, find_any(TARGETS, &[kind])?))
        })
    };
    let of_trade = TRADE_PAIRS.iter().copied().find_map(pair).map(worded(false));
    let usual = [("source", "target"), ("from", "to")].into_iter().find_map(pair).map(worded(true));
    usual
        .or(of_trade)
        .or_else(|| find_any(SOURCES, ENDINGS).zip(find_any(TARGETS, ENDINGS)).map(worded(false)))
        .or_else(|| [('1', '2'), ('a', 'b')].into_iter().find_map(numbered))
        .or_else(|| interactors(keys).next().or_else(lettered).or_else(of_one_kind).map(worded(false)))
}

/// Each pair of headings `… Interactor A` and `… Interactor B`. BioGRID and MITAB have one for each kind of id.
pub(super) fn interactors(keys: &[String]) -> impl Iterator<Item = Columns> {
    keys.iter().enumerate().filter_map(|(first, key)| {
        let stem = key.strip_suffix('a').filter(|stem| stem.ends_with("interactor"))?;
        Some((first, keys.iter().position(|other| other.strip_suffix('b') == Some(stem))?))
    })
}

/// The pairs of columns whose headings are counterparts, such as `city_a` and `city_b`.
pub(super) fn counterparts(keys: &[String]) -> Vec<Columns> {
    let mut pairs = Vec::new();
    for (first, key) in keys.iter().enumerate() {
        for &(one, two) in COUNTERPARTS {
            let before = key.strip_suffix(one).map(|stem| (stem, format!("{stem}{two}")));
            let after = key.strip_prefix(one).map(|stem| (stem, format!("{two}{stem}")));
            for (stem, wanted) in before.into_iter().chain(after) {
                // `V1 V2 V3` and `0 1 2` only count the columns.
                let is_series = keys
                    .iter()
                    .filter(|key| {
                        key.trim_end_matches(char::is_numeric) == stem.trim_end_matches(char::is_numeric)
                    })
                    .count()
                    > 2;
                let second = keys.iter().position(|key| *key == wanted).filter(|_| !is_series);
                pairs.extend(second.map(|second| (first.min(second), first.max(second))));
            }
        }
    }
    pairs
}

/// Whether the cell is one or two words that are common in headings, such as `Gene ID`.
pub fn is_common(cell: &str) -> bool {
    let known = || {
        let counterparts = COUNTERPARTS.iter().flat_map(|(a, b)| [a, b]);
        [SOURCES, TARGETS, ROLES].into_iter().flatten().chain(counterparts).copied().chain(COMMON.split(' '))
    };
    let is_word = |text: &str| text.len() > 1 && known().any(|word| word == text);
    let key = key(cell);
    is_word(&key) || known().any(|word| word.len() > 1 && key.strip_prefix(word).is_some_and(is_word))
}

pub(super) fn is_relation(cell: &str) -> bool {
    RELATIONS.split(' ').any(|relation| relation == cell)
}
