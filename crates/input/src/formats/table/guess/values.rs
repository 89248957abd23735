//! Finding the values of links, such as weights, in a table.

use super::{TableStart, column::Kind, headings::LINK_IDS, headings::key};
use crate::formats::table::layout::{Columns, ValuePlace};
use crate::formats::values::{USUAL_NAMES, unnamed_length, wanted_names};
use crate::formats::{arcs::UNNAMED, lines::real, missing};
use locus_core::base::error::{Result, fail};

/// Where to find each value that the user asks for. If there is none, where to find the default weight.
pub(super) fn places(table: &TableStart, ends: Columns) -> Result<Vec<ValuePlace>> {
    let has_attributes = table.preview.head.text.contains("{'");
    let place_of = |name: Option<&str>| {
        if name == Some(UNNAMED) {
            return Err(unnamed_length());
        }
        let column = name.map_or(Ok(usual_column(table, ends)), |name| table.header.find_one(name).map(Some));
        match column {
            Ok(Some(column)) if column == ends.0 || column == ends.1 => {
                fail!(
                    Parameter,
                    "column {} is an end of the links, so it cannot be their value; give --columns to pick other ends",
                    column + 1
                )
            }
            Ok(Some(at)) => {
                let heading = table.header.heading(at);
                let is_plain = !heading.is_empty()
                    && heading.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
                let names = [heading.to_string(), (at + 1).to_string()].into_iter().skip((!is_plain).into());
                let mut naming_it =
                    names.filter(|name| table.header.find_one(name).is_ok_and(|found| found == at));
                Ok(ValuePlace::Column { at, flag: naming_it.next().unwrap_or(format!("+{}", at + 1)) })
            }
            _ if has_attributes => Ok(ValuePlace::Attribute(name.unwrap_or(USUAL_NAMES[0]).into())),
            other => other.map(|_| ValuePlace::Nowhere),
        }
    };
    wanted_names(table.options).into_iter().map(place_of).collect()
}

/// The default column of weights. Among the numeric columns, it is the first that exists of: one headed `weight` or
/// `value`; one with a value of 0 or less, which may mean "no link"; the first one after the ends.
fn usual_column(table: &TableStart, ends: Columns) -> Option<usize> {
    let is_numbers = |&column: &usize| {
        let mut cells =
            table.data.iter().map(|row| row.cell(column)).filter(|cell| !missing::is_blank(cell)).peekable();
        cells.peek().is_some() && cells.all(|cell| Kind::of(cell) != Kind::Word)
    };
    let width = table.data.first()?.width().max(super::usual_width(table.data));
    let numbers =
        Vec::from_iter((0..width).filter(|&column| column != ends.0 && column != ends.1).filter(is_numbers));
    let has_usual_heading =
        |&column: &usize| USUAL_NAMES.contains(&key(table.header.heading(column)).as_str());
    let is_after_ends = |&column: &usize| column > ends.0.max(ends.1);
    let may_mark_no_link = |column: &usize| {
        let heading = key(table.header.heading(*column));
        let is_no_id = is_after_ends(column) || !heading.is_empty() && !LINK_IDS.contains(&heading.as_str());
        is_no_id
            && table
                .data
                .iter()
                .any(|row| real(row.cell(*column).as_bytes()).is_some_and(|value| value <= 0.0))
    };
    let find = |holds: &dyn Fn(&usize) -> bool| numbers.iter().copied().find(holds);
    // The column that `--min-weight` uses must not depend on whether some value is 0 or less.
    let is_only_looked_at = !table.options.wants_values();
    find(&has_usual_heading)
        .or(find(&may_mark_no_link).filter(|_| is_only_looked_at))
        .or(find(&is_after_ends))
}
