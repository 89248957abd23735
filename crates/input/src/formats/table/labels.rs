//! Whether a table is a matrix, and where it has the names of its nodes.

use super::header::{TOP_ROWS, Table};
use super::headings::{is_among, names_sites};
use super::preview::{Kind, Row, are_distinct, cells, count_up, is_numeric, kind, repeats, widest};
use crate::formats::{names::folded, values::number_in};
use foldhash::HashSet;
use locus_core::base::error::{Result, fail};

#[derive(Clone, Copy)]
pub(super) struct Labels {
    /// The row and the column at which the matrix begins, with its labels.
    pub row: usize,
    pub column: usize,
    pub above: bool,
    pub beside: bool,
    /// The number of entries in a row.
    pub size: usize,
}

impl Labels {
    /// A square matrix that is labelled alike on both sides, or symmetric, or empty on its diagonal.
    pub fn of_square(table: &Table) -> Result<Option<Labels>> {
        let is_sure =
            |labels: &Labels| labels.are_alike(table) || labels.size > 2 && labels.is_regular(table);
        let Some(labels) = Labels::squares(table).find(is_sure) else { return Ok(None) };
        let top = &table.rows[labels.row];
        if !labels.above && !labels.beside && labels.size > 3 && count_up(top.cells_from(1)) {
            require_header_flag(table, top, "be labels or entries")?;
        }
        Ok(Some(labels))
    }

    /// Whether the table is a matrix of sites against places, and surely no list of links with their values.
    pub fn is_two_sided(table: &Table, widest_bare: usize) -> bool {
        let labels = Labels::evident(table);
        let Some((top, body)) = table.rows[labels.row..].split_first() else { return false };
        let second = labels.column + 1;
        let has_corner = top.cell(labels.column).is_empty() || top.width() < widest(body);
        let is_wide = labels.size > 2 || has_corner || is_like(top.cell(second), top.cell(second + 1));
        match labels.beside {
            _ if 2 * body.iter().filter(|row| is_label(row.cell(second))).count() > body.len() => false,
            _ if top.cells_from(0).any(|heading| is_among(heading, "lat latitude northing")) => false,
            true => is_wide && labels.size > 1 && !repeats(body, labels.column),
            false if labels.above && !count_up(top.cells_from(0)) => false,
            false => labels.size > 2 && (labels.size > widest_bare || body.len() < labels.size),
        }
    }

    /// The labels of a table that is known to be a matrix.
    pub fn of_any_matrix(table: &Table) -> Result<Labels> {
        let mut labels = Labels::evident(table);
        let Some((top, body)) = table.rows[labels.row..].split_first() else {
            fail!(Input, "the file holds no links")
        };
        if !table.options.wanted.two_sided {
            return Ok(Labels::of_square(table)?.or(Labels::squares(table).next()).unwrap_or(labels));
        }
        let corner = top.cell(labels.column);
        let are_whole = (labels.column + 1..top.width()).all(|column| top.kind(column) == Kind::Whole);
        let may_name_places =
            are_whole && top.width() == widest(body) && are_distinct(top.cells_from(labels.column + 1));
        let is_site = body.first().is_none_or(|next| is_like(corner, next.cell(labels.column)));
        // pandas numbers the columns that have no names.
        let counts_places = labels.size > 1 && count_up(top.cells_from(labels.column));
        if !labels.above && (labels.beside && !is_site && may_name_places || counts_places) {
            require_header_flag(table, top, "name the places, or be the first site")?;
        }
        let is_place = is_like(corner, top.cell(labels.column + 1))
            || counts_places && !count_up(cells(body, labels.column));
        let may_name_sites = kind(body, labels.column) == Kind::Whole && !repeats(body, labels.column);
        if labels.above && !labels.beside && !is_place && may_name_sites {
            if !is_label(corner) && !counts_places {
                (labels.beside, labels.size) = (true, labels.size - 1);
            } else if !table.options.takes_any_name() {
                fail!(
                    Input,
                    "the column `{corner}` may number the sites, or be a place; head it `site` if it numbers them, or give --names text"
                );
            }
        }
        Ok(labels)
    }

    /// The labels that words, an empty corner, a short first row or `--header` show.
    fn evident(table: &Table) -> Labels {
        let (rows, width) = (&table.rows, widest(&table.rows));
        // A title, or the size that many programs write above a matrix.
        let is_title = |&at: &usize| {
            let has_entries = rows[at].full_width >= width
                && rows[at].kind(1) == Kind::Whole
                && !rows[at + 1].cell(0).is_empty();
            rows[at].width() == 1 && width > 2 || rows[at].width() == 2 && width > 3 && !has_entries
        };
        let row = (0..rows.len().saturating_sub(1).min(TOP_ROWS)).take_while(is_title).count();
        let column = (0..width).take_while(|&column| cells(&rows[row..], column).next().is_none()).count();
        let Some((top, body)) = rows[row..].split_first() else {
            return Labels { row, column, above: false, beside: false, size: 0 };
        };
        let is_short = !body.is_empty() && body.iter().all(|next| next.full_width == top.full_width + 1);
        let is_full = |row: &Row| row.cells_from(column).count() == width - column - 1;
        let has_corner = is_full(top)
            && (top.cell(column).is_empty() || is_short)
            && cells(body, column).count() == body.len();
        let above = table.options.header.unwrap_or(
            has_corner
                || top.cells_from(column + 1).any(is_label)
                || is_label(top.cell(column)) && is_numeric(body, column),
        );
        let heads_sites = |column| table.options.wanted.two_sided && above && names_sites(top.cell(column));
        // pandas puts its row numbers before such a column.
        let column = column + usize::from(has_corner && heads_sites(column + 1));
        let beside = has_corner
            || heads_sites(column)
            || cells(&rows[row + usize::from(above)..], column).any(is_label);
        Labels { row, column, above, beside, size: (width - column).saturating_sub(beside.into()) }
    }

    /// Each way in which the table is square. Numbers may be labels if no two are equal.
    fn squares<'t>(table: &'t Table) -> impl Iterator<Item = Labels> + 't {
        let seen = Labels::evident(table);
        let width = seen.size + usize::from(seen.beside);
        let ways = [(false, false), (true, true), (false, true), (true, false)].map(|(above, beside)| {
            Labels { above, beside, size: width.saturating_sub(beside.into()), ..seen }
        });
        let fits = move |labels: &Labels| {
            labels.above >= seen.above
                && labels.beside >= seen.beside
                && table.options.header.is_none_or(|said| said == labels.above)
        };
        ways.into_iter().filter(fits).filter(move |labels| {
            let rows = labels.body(table);
            let is_square = !rows.is_empty()
                && (rows.len() == labels.size || !table.is_whole && rows.len() < labels.size);
            is_square
                && rows.iter().all(|row| row.full_width >= seen.column + width)
                && (labels.are_alike(table)
                    || (labels.above == seen.above || are_distinct(labels.top(table)))
                        && (labels.beside == seen.beside || are_distinct(cells(rows, labels.column))))
        })
    }

    fn body<'t>(&self, table: &'t Table) -> &'t [Row] {
        table.rows.get(self.row + usize::from(self.above)..).unwrap_or_default()
    }

    fn top<'t>(&self, table: &'t Table) -> impl Iterator<Item = &'t str> + Clone {
        let top = &table.rows[self.row];
        top.cells_from(top.width().saturating_sub(self.size))
    }

    fn are_alike(&self, table: &Table) -> bool {
        let top = HashSet::from_iter(self.top(table).map(folded));
        self.above
            && self.beside
            && top.len() > 1
            && self.body(table).iter().all(|row| top.contains(&folded(row.cell(self.column))))
            && (top.len() == self.size || self.top(table).all(is_label))
            && (self.size > 2
                || self.top(table).all(is_label)
                    && !self.body(table).iter().any(|row| row.cells_from(self.column + 1).any(is_label)))
    }

    /// Whether all entries are numbers, and the matrix is symmetric or empty on its diagonal.
    fn is_regular(&self, table: &Table) -> bool {
        let (rows, first) = (self.body(table), self.column + usize::from(self.beside));
        let entry = |row: usize, column: usize| rows[row].cell(first + column);
        let is_empty =
            |cell: &str| number_in(cell.as_bytes()).is_ok_and(|value| value == 0.0 || !value.is_finite());
        rows.iter().all(|row| !row.cells_from(first).any(is_label))
            && ((0..rows.len()).all(|at| is_empty(entry(at, at)))
                || (0..rows.len()).all(|row| (0..row).all(|column| entry(row, column) == entry(column, row))))
    }
}

fn require_header_flag(table: &Table, top: &Row, doubt: &str) -> Result<()> {
    if table.options.header.is_none() {
        fail!(Input, "line {} of this matrix may {doubt}; give --header yes or --header no", top.line);
    }
    Ok(())
}

fn is_label(cell: &str) -> bool {
    number_in(cell.as_bytes()).is_err()
}

/// Whether two labels differ only in their numbers, as `tract1` and `tract2` do.
fn is_like(one: &str, other: &str) -> bool {
    is_label(one) && one.trim_end_matches(char::is_numeric) == other.trim_end_matches(char::is_numeric)
}
