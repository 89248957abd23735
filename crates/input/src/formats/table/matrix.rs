//! Adjacency matrices and two-sided matrices as text, with labels above, beside, both or neither.

use super::records::{Record, for_each_record};
use super::{header::Table, headings::is_sum, headings::key, labels::Labels, name_checks};
use crate::formats::names::{Texts, checked_name, compact_names, folded, tidy};
use crate::formats::parsed::{Form, Links, Parsed};
use crate::formats::{NameKind, ReadOptions, lines::real, sides, text::Text};
use foldhash::HashMap;
use locus_core::graph::{Names, Node};
use locus_core::{Result, base::wording::excerpt, fail};

pub(super) fn read(text: &mut Text, table: &Table, labels: Labels) -> Result<Parsed> {
    let options = table.options;
    let mut matrix = Matrix { links: Links::new(options), sums: vec![0.0; labels.size], ..Matrix::default() };
    matrix.links.values.may_have_decimal_commas = table.may_have_decimal_commas();
    for_each_record(text, table.separator, table.line_of(labels.row), |record| {
        if name_checks::is_comment(record, labels.size + 1, true, options)? {
            Ok(())
        } else if labels.above && matrix.top.is_empty() {
            let mut headings = record.fields().skip(record.width().saturating_sub(labels.size));
            headings.try_for_each(|heading| add_label(&mut matrix.top, heading))
        } else {
            matrix.row(record, labels, options)
        }
    })?;
    if !options.takes_any_name() {
        matrix.check_labels()?;
    }
    if labels.above && matrix.top.len() != labels.size {
        fail!(Input, "this matrix has {} labels above {} columns", matrix.top.len(), labels.size);
    }
    if options.wanted.two_sided {
        matrix.into_sides(labels.size)
    } else {
        matrix.into_square(labels.size, options)
    }
}

#[derive(Default)]
struct Matrix {
    top: Texts,
    side: Texts,
    rows: usize,
    links: Links,
    /// The entries of the last row, and the sums of those above them. They are kept only if the rows have labels.
    last: Vec<f64>,
    sums: Vec<f64>,
}

impl Matrix {
    fn row(&mut self, record: &Record, labels: Labels, options: &ReadOptions) -> Result<()> {
        let first = labels.column + usize::from(labels.beside);
        let width = first + labels.size;
        if !(record.width()..=record.full_width).contains(&width) {
            fail!(Input, "this row of the matrix has {} columns where others have {width}", record.width());
        }
        let entries = || (first..width).map(|column| record.field(column));
        if labels.beside {
            add_label(&mut self.side, record.field(labels.column))?;
            self.sums.iter_mut().zip(self.last.drain(..)).for_each(|(sum, entry)| *sum += entry);
            self.last
                .extend(entries().map(|cell| if cell == b"0" { 0.0 } else { real(cell).unwrap_or(0.0) }));
        }
        for (column, cell) in (0..).zip(entries()) {
            if self.links.values.add_entry(cell, self.rows as Node == column && !options.wanted.two_sided)? {
                self.links.push((self.rows as Node, column))?;
            }
        }
        self.rows += 1;
        Ok(())
    }

    /// Refuses sums, means and remarks, by their label or by the numbers of the last row.
    fn check_labels(&self) -> Result<()> {
        const ROUNDING: f64 = 0.006;
        let above = self.rows.saturating_sub(1);
        let is_last = |divisor: f64| {
            self.last.iter().zip(&self.sums).all(|(entry, sum)| (entry - sum / divisor).abs() < ROUNDING)
        };
        let is_telling = above > 2 && self.last.iter().filter(|&&entry| entry != 0.0).count() > 2;
        let has_decimals = self.last.iter().any(|entry| entry.fract() != 0.0);
        let is_suspect = |label: &&str| {
            is_telling && (is_last(1.0) || has_decimals && is_last(above as f64))
                || self.last.iter().all(|&entry| entry == 0.0)
                    && !self.top.contains(*label)
                    && name_checks::is_remark(label)
        };
        let sum = self.top.iter().chain(&self.side).map(|label| &**label).find(|label| is_sum(label));
        let last = self.side.last().map(|label| &**label);
        sum.or(last.filter(is_suspect)).map_or(Ok(()), |label| Err(name_checks::no_node(label)))
    }

    fn into_sides(self, columns: usize) -> Result<Parsed> {
        let names = |own: &Texts, other: &Texts, count: usize| {
            // In a square, labels on one edge name both sides.
            let is_shared = own.is_empty() && other.len() == count && self.rows == columns;
            match if is_shared { other } else { own } {
                labels if labels.is_empty() => (1..=count).map(|number| number.to_string()).collect(),
                labels => labels.iter().map(|label| label.to_string()).collect(),
            }
        };
        let sites = names(&self.side, &self.top, self.rows);
        sides::join([sites, names(&self.top, &self.side, columns)], self.links)
    }

    fn into_square(self, columns: usize, options: &ReadOptions) -> Result<Parsed> {
        let Matrix { ref top, ref side, rows, mut links, .. } = self;
        if rows != columns {
            fail!(
                Input,
                "this matrix has {rows} rows and {columns} columns, so it is cut short or is no adjacency matrix; give --two-sided if they are sites and places"
            );
        }
        // The columns may stand in another order than the rows.
        let rows_by = |key: fn(&str) -> String| {
            let row_of = HashMap::from_iter(side.iter().map(|label| key(label)).zip(0..));
            top.iter()
                .map(|label| row_of.get(&key(label)).copied())
                .collect::<Option<Vec<Node>>>()
                .filter(|_| row_of.len() == rows)
        };
        let order = match (rows_by(tidy), rows_by(folded), options.names) {
            (None, Some(order), Some(NameKind::Folded)) | (Some(order), ..) => order,
            (None, Some(order), None) => {
                let (label, row) =
                    top.iter().zip(order).find(|(label, _)| !side.contains(*label)).expect("a label differs");
                return Err(name_checks::alike(label, &side[row as usize]));
            }
            _ => check_positions(top, side, options).map(|()| Vec::new())?,
        };
        for link in links.ends.iter_mut().filter(|_| !order.is_empty()) {
            link.1 = order[link.1 as usize];
        }
        let are_rows_counted =
            side.iter().all(|label| real(label.as_bytes()).is_some() && !top.contains(label));
        let names = match (top.is_empty(), side.is_empty()) {
            (true, true) => Names::numbered(1),
            (false, _) if are_rows_counted && order.is_empty() => compact_names(top),
            _ => compact_names(side),
        };
        Ok(Parsed { form: Form::Square, ..Parsed::new(columns, names, links) })
    }
}

/// Refuses labels that show that a column may be another node than the row at its position.
fn check_positions(top: &Texts, side: &Texts, options: &ReadOptions) -> Result<()> {
    // R and pandas number what has no name.
    let is_name = |label: &str| label.trim_start_matches(['V', 'X']).parse::<u64>().is_err();
    for (column, row) in top.iter().zip(side).filter(|(column, row)| key(column) != key(row)) {
        let advice = match side.contains(column) {
            true => "give the rows and the columns the same labels",
            false if options.format.is_none() && is_name(column) && is_name(row) => "give --format matrix",
            false => continue,
        };
        let [column, row] = [column, row].map(|label| excerpt(&**label));
        fail!(
            Input,
            "the row `{row}` meets the column `{column}` on the diagonal; {advice}, or --two-sided for sites and places"
        );
    }
    Ok(())
}

fn add_label(labels: &mut Texts, cell: &[u8]) -> Result<()> {
    if !labels.insert(checked_name(&String::from_utf8_lossy(cell))?.into()) {
        fail!(Input, "the label `{}` occurs twice in this matrix; rename one", excerpt(cell));
    }
    Ok(())
}
