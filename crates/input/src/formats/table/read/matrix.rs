//! Adjacency matrices and two-sided matrices as text, with labels above, beside, both or neither.

use crate::formats::arcs::{Wanted, of_two_sides};
use crate::formats::collect::{Parsed, Remarks, Texts, checked_name, compact_names, push_link};
use crate::formats::table::layout::{Labels, TableLayout};
use crate::formats::table::records::{Record, for_each_record};
use crate::formats::{ReadOptions, lines::real, text::Text, values::number_in};
use locus_core::base::error::{Result, fail};
use locus_core::base::wording::excerpt;
use locus_core::graph::{Names, Node};

/// An entry's value. One that is missing, or an infinite distance, counts as 0.
pub fn entry(cell: &[u8]) -> Option<f64> {
    match cell {
        b"0" | b"." => Some(0.0),
        b"1" => Some(1.0),
        _ => real(cell)
            .or_else(|| number_in(cell).ok().map(|value| if value.is_finite() { value } else { 0.0 })),
    }
}

pub fn read(text: &mut Text, labels: Labels, layout: &TableLayout, options: &ReadOptions) -> Result<Parsed> {
    let wanted = &options.wanted;
    let mut matrix = MatrixReader {
        remarks: Remarks { is_matrix: !wanted.two_sided, ..Remarks::new(options) },
        wanted: wanted.clone(),
        ..MatrixReader::default()
    };
    for_each_record(text, layout.separator, |record| {
        if record.line < layout.first_line {
            Ok(())
        } else if labels.above && matrix.top.is_empty() {
            let mut headings = record.fields().skip(record.width().saturating_sub(labels.size));
            headings.try_for_each(|heading| add_label(&mut matrix.top, heading))
        } else {
            matrix.row(record, labels)
        }
    })?;
    let MatrixReader { top, side, rows, mut links, mut remarks, zeros, .. } = matrix;
    if wanted.two_sided {
        // In a square, labels on one edge name both sides.
        let or_other = |own: &Texts, other: &Texts| {
            if own.is_empty() && rows == labels.size { other } else { own }.clone()
        };
        let sides = [(or_other(&side, &top), rows), (or_other(&top, &side), labels.size)];
        return of_two_sides(
            sides.map(|(labels, count)| match labels.is_empty() {
                true => (1..=count).map(|number| number.to_string()).collect(),
                false => labels.into_iter().map(String::from).collect(),
            }),
            links,
            remarks,
        );
    }
    // Where zeros are the exception, the matrix is one of distances and not of links.
    if wanted.length.is_some() && (1..links.len()).contains(&zeros) {
        remarks.other.push(format!(
            "{zeros} zeros beside the diagonal were read as no link; with --two-sided a zero is a length"
        ));
    }
    if rows != labels.size {
        fail!(
            Input,
            "this matrix has {rows} rows and {} columns: it is cut short, or an incidence matrix; give --two-sided if they are sites and places",
            labels.size
        );
    }
    // The columns may stand in another order than the rows.
    let rows_of_columns: Option<Vec<usize>> = top.iter().map(|label| side.get_index_of(label)).collect();
    if let Some(rows) = rows_of_columns.filter(|rows| !rows.is_empty()) {
        for link in &mut links {
            link.1 = rows[link.1 as usize] as Node;
        }
    }
    let are_rows_counted = side.iter().all(|label| real(label.as_bytes()).is_some());
    let names = match (top.is_empty(), side.is_empty()) {
        (true, true) => Names::numbered(1),
        (false, _)
            if side.is_empty() || are_rows_counted && top.iter().all(|label| !side.contains(label)) =>
        {
            compact_names(&top)
        }
        _ => compact_names(&side),
    };
    Ok(Parsed { nodes: rows, links, names, remarks })
}

#[derive(Default)]
struct MatrixReader {
    top: Texts,
    side: Texts,
    rows: usize,
    links: Vec<(Node, Node)>,
    remarks: Remarks,
    wanted: Wanted,
    /// The zeros beside the diagonal that were read as no link.
    zeros: usize,
}

impl MatrixReader {
    fn row(&mut self, record: &Record, labels: Labels) -> Result<()> {
        let first = usize::from(labels.beside);
        let width = first + labels.size;
        if record.width() > width || record.width() < width && !record.leaves_empty(width - 1) {
            fail!(Input, "this row of the matrix has {} columns where others have {width}", record.width());
        }
        if self.rows == labels.size && !self.wanted.two_sided {
            fail!(
                Input,
                "this matrix has more rows than columns, so it is an incidence matrix; give --two-sided if they are sites and places"
            );
        }
        if labels.beside {
            add_label(&mut self.side, record.field(0))?;
        }
        for column in 0..labels.size as Node {
            let cell =
                Some(record.field(first + column as usize)).filter(|&cell| cell != b".").unwrap_or_default();
            let Some(value) = entry(cell) else {
                fail!(Input, "expected a number, found `{}`", excerpt(cell))
            };
            let is_loop = self.rows as Node == column && !self.wanted.two_sided;
            // A missing route is kept for now, so that a note can count it.
            let lacks_route = || self.wanted.length.is_some() && !number_in(cell).is_ok_and(f64::is_finite);
            if value != 0.0 || self.wanted.takes_zeros() || lacks_route() {
                self.remarks.weighted |= value != 1.0;
                self.remarks.values.add(is_loop, |_, _| Some(cell))?;
                push_link(&mut self.links, (self.rows as Node, column))?;
            } else {
                self.zeros += usize::from(!is_loop);
            }
        }
        self.rows += 1;
        Ok(())
    }
}

fn add_label(labels: &mut Texts, cell: &[u8]) -> Result<()> {
    if !labels.insert(checked_name(&String::from_utf8_lossy(cell))?.into()) {
        fail!(Input, "the label `{}` occurs twice in this matrix; rename one", excerpt(cell));
    }
    Ok(())
}
