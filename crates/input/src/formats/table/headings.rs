//! The words that locus knows in a table's header.

use super::preview::Columns;

/// Headings that name the two ends, alone or with the same word before or after each, as in `from_bus,to_bus`.
const ENDS: &str = "source,target from,to src,dst src,dest src,tgt src,trg source,destination origin,destination \
    origin,dest sender,receiver ego,alter bait,prey tf,target regulator,target subject,object tail,head hv,lv start,end";
/// These name the ends only beside a word for a node, as in `bus0,bus1`, or set off from another, as in `pier_a,pier_b`.
const MARKS: &str = "1,2 0,1 a,b f,t i,j u,v";
const NODES: &str =
    "node vertex id nodeid name v bus city station user person actor gene protein interactor participant";
const SITES: &str = "site facility server depot supply";
const PLACES: &str = "place demand customer client need";
pub(super) const WEIGHTS: &str = "weight weights value count strength score";
/// The heading of a column that names the nodes, in a table of nodes.
pub(super) const NODE_NAMES: &str = "id name node nodes nodeid label osmid suid index site gene vertex";
pub(super) const COORDINATES: &str = "x y xcoord ycoord lat latitude lon long lng longitude easting northing";
/// The usual words for the relation between the two ends, in SIF and similar formats.
const RELATIONS: &str = "pp pd pr rc cr gl pm mp binds inhibits activates represses regulates targets interacts \
    interacts-with -> -- -| <->";
/// Only so many first headings are tried as the first end.
const MOST_COMPARED: usize = 50;
const SUMS: &str = "total totals grandtotal subtotal sum all mean average avg median summe gesamt";

/// The form in which headings are compared: lower case, with letters and digits only.
pub(super) fn key(cell: &str) -> String {
    cell.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "")
}

/// Whether `cell` is one of `words`.
pub(super) fn is_among(cell: &str, words: &str) -> bool {
    let key = key(cell);
    words.split(' ').any(|word| word == key)
}

pub(super) fn is_relation(cell: &str) -> bool {
    RELATIONS.split(' ').any(|relation| relation == cell)
}

/// Whether `cell` is what stands beside sums or means.
pub(super) fn is_sum(cell: &str) -> bool {
    is_among(cell, SUMS) || cell.to_lowercase().starts_with("total ")
}

/// `site_id` and `Site name` give `site`.
fn bare(cell: &str) -> String {
    ["id", "name"].iter().fold(key(cell), |key, end| key.trim_end_matches(end).into())
}

pub fn names_sites(heading: &str) -> bool {
    is_among(heading, NODE_NAMES) || is_among(&bare(heading), "site facility")
}

/// The columns of the sites and of the places, if the headings say which side serves.
pub fn sides(cells: &[String]) -> Option<Columns> {
    let find = |words: &str| cells.iter().position(|cell| is_among(&bare(cell), words));
    find(SITES).zip(find(PLACES)).or(find("source").zip(find("target")))
}

/// The two columns whose headings name the ends: `source,target` or `from,to`, and else the pair that is furthest left.
pub fn ends(cells: &[String]) -> Option<Columns> {
    let keys = Vec::from_iter(cells.iter().map(|cell| key(cell)));
    let find = |wanted: &str| keys.iter().position(|key| key == wanted);
    let pairs = |list: &'static str| list.split(' ').filter_map(|pair| pair.split_once(','));
    let partner = |at: usize| {
        let with = |(one, two): (&str, &str)| {
            let after =
                keys[at].strip_suffix(one).and_then(|stem| Some((stem, find(&format!("{stem}{two}"))?)));
            after.or(keys[at].strip_prefix(one).and_then(|stem| Some((stem, find(&format!("{two}{stem}"))?))))
        };
        let is_marked = |&(stem, _): &(&str, usize)| {
            // `V1 V2 V3` only count the columns.
            let is_series =
                keys.iter().filter(|key| key.len() == keys[at].len() && key.starts_with(stem)).count() > 2;
            let is_set_off = cells[at].split(['_', ' ', '.']).next_back().is_some_and(|mark| mark.len() == 1);
            match stem {
                "" => ["i", "u"].contains(&&*keys[at]) && keys.len() > 2,
                _ => !is_series && (is_set_off || is_among(stem, NODES)),
            }
        };
        let is_worded = |&(stem, _): &(&str, usize)| {
            at < 2 || keys[at] != "start" && (stem.is_empty() || is_among(stem, NODES))
        };
        let found =
            pairs(ENDS).filter_map(with).find(is_worded).or(pairs(MARKS).filter_map(with).find(is_marked));
        found.map(|(_, other)| (at, other))
    };
    let usual = pairs(ENDS).take(2).find_map(|(one, two)| find(one).zip(find(two)));
    usual.or_else(|| sides(cells)).or_else(|| {
        (0..keys.len().min(MOST_COMPARED))
            .filter(|&at| keys[at].contains(char::is_alphabetic))
            .find_map(partner)
    })
}
