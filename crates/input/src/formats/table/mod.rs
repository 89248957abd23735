//! Tables: text in rows and columns that does not say what it is.
//!
//! `guess` looks at the first rows and settles a `layout`, or refuses. `read` then reads the whole by that layout.

mod guess;
mod layout;
pub(super) mod node_list;
mod read;
mod records;

use super::collect::Parsed;
use super::{Format, ReadOptions, text::Text, write::EDGE_LIST_MARK};
use layout::{Reading, TableLayout};
use locus_core::base::error::Result;

/// `named` is the format that the file's name suggests.
pub(super) fn read(text: &mut Text, named: Format, options: &ReadOptions) -> Result<(Format, Parsed)> {
    let is_our_own = text.head.text.starts_with(EDGE_LIST_MARK);
    let layout =
        if is_our_own { TableLayout::of_our_own() } else { guess::layout(&text.head, named, options)? };
    let (format, mut parsed) = match layout.reading {
        Reading::Links(columns) => (Format::Edges, read::links::read(text, columns, &layout, options)?),
        Reading::Lists(style) => (style.format(), read::lists::read(text, style, &layout, options)?),
        Reading::Matrix(labels) => (Format::Matrix, read::matrix::read(text, labels, &layout, options)?),
    };
    parsed.remarks.has_loops_for_lone_nodes = is_our_own;
    parsed.remarks.other.splice(0..0, layout.notes);
    Ok((format, parsed))
}
