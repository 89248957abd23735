//! The names of nodes: which are valid, which are alike, and how they are stored.

use indexmap::IndexSet;
use locus_core::graph::{Names, Node};
use locus_core::{Result, base::wording::excerpt, fail, limits};
use unicode_normalization::UnicodeNormalization;

pub(super) type Texts = IndexSet<Box<str>, foldhash::fast::RandomState>;

/// Whether `cell` is empty, or what programs and people write for a missing value.
pub(super) fn is_missing(cell: &str) -> bool {
    const MARKS: [&str; 15] = [
        "", "-", "?", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "NULL", "null", "None", "none",
    ];
    MARKS.contains(&cell)
}

/// `name` in one Unicode form, and with one plain space for each run of white space.
pub(super) fn tidy(name: &str) -> String {
    let spaced = name.replace(['\u{200b}', '\u{feff}'], "");
    Vec::from_iter(spaced.split_whitespace()).join(" ").nfc().collect()
}

/// Like [`tidy`], and also in lower case, in plain letters, and without leading zeros or a final full stop.
pub(super) fn folded(name: &str) -> String {
    match name.trim_start_matches('0') {
        "" => "0".into(),
        number if number.bytes().all(|byte| byte.is_ascii_digit()) => number.into(),
        _ if name.bytes().all(|byte| byte.is_ascii_graphic()) => {
            name.trim_end_matches('.').to_ascii_lowercase()
        }
        _ => tidy(name).trim_end_matches('.').nfkc().flat_map(char::to_lowercase).collect(),
    }
}

/// Trims `name`, and checks that it can stand alone on a line of a solution file.
pub(super) fn checked_name(name: &str) -> Result<&str> {
    let name = name.trim();
    if name.is_empty() {
        fail!(Input, "a node's name is empty");
    }
    if name.len() > limits::NAME_BYTES {
        fail!(Limit, "the name `{}` is longer than the limit of {} bytes", excerpt(name), limits::NAME_BYTES);
    }
    if name.contains(|letter: char| letter != '\t' && letter.is_ascii_control()) {
        fail!(
            Input,
            "the name `{}` holds a line break or a control character; is a quote left open?",
            excerpt(name)
        );
    }
    Ok(name)
}

/// The labels as names, if every node has a valid and distinct label.
pub(super) fn labels_as_names(
    nodes: usize,
    mut labels: Vec<(Node, String)>,
    notes: &mut Vec<String>,
) -> Option<Names> {
    if labels.is_empty() {
        return None;
    }
    labels.sort_by_key(|label| label.0);
    labels.dedup_by_key(|label| label.0);
    let names: Texts = labels.iter().filter_map(|label| checked_name(&label.1).ok()).map(Box::from).collect();
    if names.len() != nodes {
        notes.push("some labels are missing or repeated, so nodes are named by their ids".into());
        return None;
    }
    Some(compact_names(&names))
}

/// Stores names that are consecutive numbers as a range. That saves memory, and gives the same hash in every format.
pub(super) fn compact_names(names: &Texts) -> Names {
    let mut spelt = itoa::Buffer::new();
    let counts_from =
        |first: &u32| (u64::from(*first)..).zip(names).all(|(number, name)| spelt.format(number) == &**name);
    match names.first().and_then(|name| name.parse().ok()).filter(counts_from) {
        Some(first) => Names::numbered(first),
        None => Names::listed(names),
    }
}
