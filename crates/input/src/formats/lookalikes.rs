//! Finds names that are probably one node spelt in two ways.

use super::collect::Texts;
use locus_core::base::wording::excerpt;
use std::hash::BuildHasher;
use unicode_normalization::UnicodeNormalization;

/// A note on the first two names that look alike. They are not merged, as some nodes differ only in letter case.
pub(super) fn note(names: &Texts) -> Option<String> {
    let mut first_with = foldhash::HashMap::default();
    let (one, other) = names.iter().find_map(|name| {
        let plain = plain(name);
        let earlier = *first_with.entry(names.hasher().hash_one(&plain)).or_insert(name);
        (earlier != name && self::plain(earlier) == plain).then_some((earlier, name))
    })?;
    let [one, other] = [one, other].map(|name| excerpt(&**name));
    Some(format!(
        "`{one}` and `{other}` look alike but were kept as two nodes; if they are one, spell them alike"
    ))
}

/// The name with letter case, Unicode form and kinds of space normalised, and without full stops at its end.
fn plain(name: &str) -> String {
    let name = name.trim_end_matches('.');
    if name.is_ascii() {
        name.to_ascii_lowercase()
    } else {
        name.nfkc().flat_map(char::to_lowercase).collect()
    }
}
