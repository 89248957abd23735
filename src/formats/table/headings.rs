//! Which two headings of a table name a link's ends.

const SOURCES: &[&str] = &["source", "src", "from", "origin", "sender", "ego"];
const TARGETS: &[&str] = &["target", "dst", "dest", "destination", "to", "receiver", "alter", "tgt", "trg"];
/// These as often head times or other attributes.
const DOUBTFUL: (&[&str], &[&str]) = (&["start", "tail", "parent"], &["end", "head", "child"]);
const ENDINGS: &[&str] = &["", "id", "node", "nodeid", "name", "vertex"];
const ROLES: &[&str] = &["node", "id", "v", "vertex", "user", "protein", "gene", "name", "person", "actor"];

/// Without regard to letter case, spaces or punctuation.
pub(super) fn key(cell: &str) -> String {
    cell.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "")
}

pub(super) struct Ends {
    pub columns: (usize, usize),
    /// Whether the words are a header's even if some node is called the same.
    pub is_certain: bool,
    /// What the nodes would start with, if the row were a link like `node1 node2`.
    pub stem: Option<String>,
}

/// The likeliest pair of columns among these keys.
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
    // `source_airport` and `destination_airport`
    let of_one_kind = || {
        keys.iter().enumerate().find_map(|(first, key)| {
            let kind =
                SOURCES.iter().find_map(|word| key.strip_prefix(word)).filter(|kind| kind.len() > 2)?;
            Some((first, find_any(TARGETS, &[kind])?))
        })
    };
    let usual = [("source", "target"), ("from", "to")].into_iter().find_map(pair).map(worded(true));
    usual
        .or_else(|| find_any(SOURCES, ENDINGS).zip(find_any(TARGETS, ENDINGS)).map(worded(false)))
        .or_else(|| [('1', '2'), ('a', 'b')].into_iter().find_map(numbered))
        .or_else(|| lettered().or_else(of_one_kind).map(worded(false)))
        .or_else(|| find_any(DOUBTFUL.0, ENDINGS).zip(find_any(DOUBTFUL.1, ENDINGS)).map(worded(false)))
}
