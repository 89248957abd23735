//! With `--two-sided`, a matrix of any shape has sites in its rows and places in its columns.

use super::headings::{LINK_IDS, NODE_IDS, is_common, key};
use super::matrix::{self, Square};
use super::{Fit, TableStart, preview::Row};
use crate::formats::table::{layout::Labels, read::matrix::entry};
use crate::formats::{Format, arcs::UNNAMED};
use foldhash::HashSet;

/// A table of numbers with up to so many columns may as well be links with their lengths.
const LINK_WITH_LENGTH: usize = 3;

/// The labels of the table, if the flags make it a two-sided matrix.
pub(super) fn matrix(table: &TableStart) -> Option<Labels> {
    let options = table.options;
    let rows = table.rows_of_matrix();
    if !options.wanted.two_sided || options.columns.is_some() || rows.is_empty() {
        return None;
    }
    let square =
        Square::best(table).filter(|square| square.fit == Some(Fit::Certain) && options.header.is_none());
    let labels = square.as_ref().map_or_else(|| labels_of(rows, options.header), |square| square.labels);
    if options.format.is_some() {
        return (options.format == Some(Format::Matrix)).then_some(labels);
    }
    let body = &rows[usize::from(labels.above)..];
    let has_numbers = body.iter().flat_map(|row| row.cells_from(labels.beside.into())).all(is_entry);
    let sites: HashSet<&str> = body.iter().map(|row| row.cell(0)).collect();
    // Headings such as `site`, `target` or `distance` belong to a table of links.
    let is_of_links = |heading: &str| is_common(heading) || options.wanted.length.as_deref() == Some(heading);
    if !has_numbers || labels.beside && sites.len() < body.len() || rows[0].cells_from(1).any(is_of_links) {
        return None;
    }
    let is_meant = match options.wanted.length.as_deref() {
        Some(UNNAMED) => labels.size > LINK_WITH_LENGTH || labels.above && labels.beside || square.is_some(),
        Some(_) if !labels.above => square.is_some(),
        _ => {
            table.named_ends().is_none()
                && matrix::guess(table).is_some_and(|guess| guess.fit >= Fit::Suspected)
        }
    };
    (is_meant && square.is_none_or(|square| square.place_of_totals().is_none())).then_some(labels)
}

fn is_entry(cell: &str) -> bool {
    entry(cell.as_bytes()).is_some()
}

/// What is no number is a label, and so is what stands beside or below a corner that is blank or heads names.
fn labels_of(rows: &[Row], is_headed: Option<bool>) -> Labels {
    let (top, body) = (&rows[0], &rows[1..]);
    let corner = key(top.cell(0));
    let has_words_beside = body.iter().any(|row| !is_entry(row.cell(0)));
    let widest = rows.iter().map(Row::width).max().unwrap_or(0);
    let heads_names = [LINK_IDS, NODE_IDS].concat().contains(&corner.as_str()) || is_common(&corner);
    let is_blank = top.cell(0).is_empty() && HashSet::from_iter(top.cells_from(1)).len() + 1 == widest;
    // pandas numbers the columns from 0.
    let counts_columns = widest > 2 && (0..widest).all(|at| top.cell(at) == at.to_string());
    let has_word_above = !top.cells_from(usize::from(has_words_beside)).all(is_entry);
    let above = is_headed.unwrap_or(has_word_above || heads_names || is_blank || counts_columns);
    let is_corner_alone = !is_entry(top.cell(0)) && top.cells_from(1).all(is_entry);
    // R leaves out the corner.
    let lacks_corner = above && !top.ends_empty && top.width() + 1 == widest;
    let beside = has_words_beside || lacks_corner || is_corner_alone || above && (is_blank || heads_names);
    Labels { above, beside, size: widest.saturating_sub(beside.into()) }
}

/// Says which labels were found, as a table of numbers cannot show that for certain.
pub(super) fn note(table: &TableStart, labels: Labels) -> String {
    let top = &table.rows_of_matrix()[0];
    let above = match labels.above {
        true => "names the places (--header no makes it a site)",
        false => "is a site (--header yes makes it the names of the places)",
    };
    let beside = match labels.beside {
        true => "names the sites",
        false => "is a place (a blank heading makes it the names of the sites)",
    };
    format!("rows are sites and columns are places: line {} {above}, and column 1 {beside}", top.line)
}
