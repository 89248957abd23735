//! Tables: text in rows and columns that does not say what it is.
//!
//! `records` splits the text into rows, and `preview` keeps the first of them. `header` finds where the data begin, and
//! `rule` decides what they are, or refuses. Then `links`, `lists` or `matrix` reads the whole.

mod attributes;
mod first_line;
mod header;
pub mod headings;
mod labels;
mod links;
mod lists;
mod matrix;
mod name_checks;
pub(super) mod node_list;
mod preview;
mod records;
mod rule;
mod separator;

use super::{Format, NameKind, ReadOptions, parsed::Parsed, text::Text, write::EDGE_LIST_MARK};
use header::Table;
use lists::ListStyle;
use locus_core::base::error::Result;
use rule::Reading;

/// `named` is the format that the file's name suggests.
pub(super) fn read(text: &mut Text, named: Format, options: &ReadOptions) -> Result<(Format, Parsed)> {
    let is_ours = text.head.text.starts_with(EDGE_LIST_MARK);
    let mut options = options.clone();
    if is_ours {
        options.header = Some(false);
        options.delimiter = Some("space".into());
        options.columns.get_or_insert("1,2".into());
        options.names = Some(NameKind::Text);
    }
    options.format =
        options.format.or(Some(named).filter(|&named| named != Format::Edges && options.columns.is_none()));
    let table = Table::of(&text.head, &options)?;
    Ok(match rule::reading(&table)? {
        Reading::Links(ends) => (Format::Edges, links::read(text, &table, ends, is_ours)?),
        Reading::Lists(ListStyle::Sif) => (Format::Sif, lists::read(text, &table, ListStyle::Sif)?),
        Reading::Lists(style) => (Format::Adjlist, lists::read(text, &table, style)?),
        Reading::Matrix(labels) => (Format::Matrix, matrix::read(text, &table, labels)?),
    })
}
