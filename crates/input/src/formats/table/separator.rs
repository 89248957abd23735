//! What separates a table's columns.

use super::{headings::is_relation, records::Separator};
use crate::formats::{Format, ReadOptions, lines::real, text::Head};
use foldhash::HashSet;
use locus_core::{Result, base::wording::excerpt, fail};

/// What follows the node in a row such as `1: 2 4 5`.
pub(super) const COLON: Separator = Separator::Byte(b':');
const LINES_COMPARED: usize = 500;
/// At most this many lines of prose may stand above a delimited table.
const MOST_TITLES: usize = 3;

/// The separator that `--delimiter` gives, or else Excel's `sep=` line, or else the one that most lines use.
pub fn of(head: &Head, options: &ReadOptions) -> Result<Separator> {
    let is_sif = options.format == Some(Format::Sif);
    let excel_hint = head.lines(&[]).next().and_then(|line| line.trim_matches('"').strip_prefix("sep="));
    match options.delimiter.as_deref().or(excel_hint.filter(|hint| hint.len() == 1)).map(str::as_bytes) {
        Some(b"space" | b" ") => Ok(Separator::Space),
        Some(b"tab" | b"\\t") => Ok(Separator::Byte(b'\t')),
        Some(&[byte]) if !b"\"\n\r".contains(&byte) => Ok(Separator::Byte(byte)),
        Some(other) => {
            fail!(Parameter, "the delimiter is one character, `tab` or `space`, not `{}`", excerpt(other))
        }
        None if matches!(options.format, None | Some(Format::Adjlist)) && has_lists_after_colons(head) => {
            Ok(COLON)
        }
        // SIF's own rule: where there are tabs, spaces belong to names.
        None if is_sif && head.text.contains('\t') => Ok(Separator::Byte(b'\t')),
        None if has_relations_between_spaces(head, is_sif) => Ok(Separator::Space),
        None => Ok(commonest(head, options.columns.is_some())),
    }
}

/// Whether every line is like `oak: ash elm`, or like `1:2,3`.
fn has_lists_after_colons(head: &Head) -> bool {
    let lines = || head.lines(&['#', '%']).take(LINES_COMPARED);
    let is_list = |line: &str| {
        line.split_once(':').is_some_and(|(node, list)| {
            let is_set_off = list.is_empty() || list.starts_with([' ', '\t', '[']);
            let are_numbers = line.chars().all(|letter| letter.is_ascii_digit() || ":, ".contains(letter));
            let is_link = node.split_once(' ').is_some_and(|(first, _)| real(first.as_bytes()).is_some());
            !is_link
                && !node.contains([',', ';', '\t', '{'])
                && !list.contains(':')
                && (is_set_off || are_numbers && !node.contains(' '))
        })
    };
    lines().next().is_some() && lines().all(is_list)
}

/// Whether the lines look like `oak binds ash`, split by spaces. Any commas and bars are then part of the names.
fn has_relations_between_spaces(head: &Head, is_sif: bool) -> bool {
    let lines = || head.lines(&['#', '%']).take(LINES_COMPARED);
    let mut seconds = lines().filter_map(|line| line.split_whitespace().nth(1)).peekable();
    let may_be_relation = |word: &str| is_relation(word) || is_sif && !word.contains([',', ';', '|']);
    let are_rows_whole = lines().all(|line| line.split_whitespace().count() != 2);
    !head.text.contains('\t') && are_rows_whole && seconds.peek().is_some() && seconds.all(may_be_relation)
}

fn commonest(head: &Head, are_columns_counted: bool) -> Separator {
    let lines: Vec<String> =
        head.lines(&[]).filter(|line| !is_remark(line)).take(LINES_COMPARED).map(outside_quotes).collect();
    let score = |delimiter: char| lines.iter().filter(|line| splits(line, delimiter)).count();
    // On a tie the later delimiter wins, as commas occur inside fields more often than tabs do.
    let delimiters =
        [',', '|', ';', '\t'].into_iter().filter(|&delimiter| !is_within_names(delimiter, &lines));
    let best = delimiters.max_by_key(|&delimiter| score(delimiter)).unwrap_or(',');
    let spaced =
        lines.iter().filter(|line| line.contains(char::is_whitespace) && !line.contains(best)).count();
    let ends_delimited = lines.last().is_some_and(|line| splits(line, best));
    let is_delimited = score(best) > 0 && (score(best) >= spaced || ends_delimited && spaced <= MOST_TITLES);
    // Between numbers, tabs and spaces are often mixed to align them.
    let is_numbers = |line: &String| line.split_whitespace().all(|word| real(word.as_bytes()).is_some());
    let is_aligned =
        best == '\t' && !are_columns_counted && lines.iter().all(is_numbers) && !has_blank_corner(head);
    if is_delimited && !is_aligned { Separator::Byte(best as u8) } else { Separator::Space }
}

/// Whether only the first line starts with a tab, and all have equally many tabs. pandas writes an index like that.
fn has_blank_corner(head: &Head) -> bool {
    let tabs = |line: &str| line.matches('\t').count();
    let mut lines = head.text.lines().take(LINES_COMPARED);
    let top = lines.next().filter(|top| top.starts_with('\t'));
    top.is_some_and(|top| lines.all(|line| !line.starts_with('\t') && tabs(line) == tabs(top)))
}

/// Whether `delimiter` is part of the names, as in `TP53|7157 binds MDM2|4193`: every source and target contains it,
/// and some name is both a source and a target.
fn is_within_names(delimiter: char, lines: &[String]) -> bool {
    let holds_it = |word: &&str| word.trim_matches(delimiter).contains(delimiter);
    let (mut sources, mut targets) = (HashSet::default(), HashSet::default());
    for line in lines {
        let words = Vec::from_iter(line.split_whitespace());
        match &words[..] {
            [_, relation, rest @ ..] if !holds_it(relation) && !rest.is_empty() => {
                targets.extend(rest.iter().copied())
            }
            [_, .., last] => targets.extend([*last]),
            _ => continue,
        }
        sources.insert(words[0]);
    }
    sources.union(&targets).all(holds_it) && !sources.is_disjoint(&targets)
}

fn splits(line: &str, delimiter: char) -> bool {
    // In `1 2 0,5` the comma is a decimal one.
    let starts_with_link =
        |first: &str| first.split_whitespace().take(2).filter_map(|word| real(word.as_bytes())).count() == 2;
    line.split_once(delimiter).is_some_and(|(first, _)| !starts_with_link(first))
}

fn is_remark(line: &str) -> bool {
    line.starts_with('%')
        || line.strip_prefix('#').is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
}

/// The line with each quoted part replaced by one letter, and without a trailing comment or attributes.
fn outside_quotes(line: &str) -> String {
    let bare = line.split('"').step_by(2).collect::<Vec<_>>().join("q");
    let end = [" {", " # "].iter().filter_map(|trailer| bare.find(trailer)).min().unwrap_or(bare.len());
    bare[..end].into()
}
