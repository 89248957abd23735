//! Adjacency matrices as text, with labels above, beside, both or neither.

use crate::base::error::{Result, fail};
use crate::base::wording::excerpt;
use crate::formats::collect::{Parsed, Remarks, Texts, checked_name, compact_names, push_link};
use crate::formats::table::layout::{Labels, TableLayout};
use crate::formats::table::records::{Record, for_each_record};
use crate::formats::{ReadOptions, lines::real, missing, text::Text};
use crate::graph::{Names, Node};

/// An entry's value. One that is missing, or an infinite distance, is no link.
pub fn entry(cell: &[u8]) -> Option<f64> {
    match cell {
        b"0" | b"." | b"inf" | b"Inf" | b"False" | b"FALSE" | b"false" => Some(0.0),
        b"1" | b"True" | b"TRUE" | b"true" => Some(1.0),
        _ => real(cell).or_else(|| missing::is_blank(str::from_utf8(cell).ok()?).then_some(0.0)),
    }
}

pub fn read(text: &mut Text, labels: Labels, layout: &TableLayout, options: &ReadOptions) -> Result<Parsed> {
    let mut matrix = MatrixReader {
        remarks: Remarks { is_matrix: true, ..Remarks::new(options) },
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
    let MatrixReader { top, side, rows, mut links, mut remarks } = matrix;
    if rows != labels.size {
        fail!(
            Input,
            "this matrix has {rows} rows and {} columns: it is cut short, or an incidence matrix; write one link a row",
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
    // In a two-sided matrix of distances, a zero on the diagonal is a link of length 0 from a site to its own place.
    if options.wanted.two_sided && options.wanted.length.is_some() {
        let loops: foldhash::HashSet<Node> =
            links.iter().filter(|(a, b)| a == b).map(|link| link.0).collect();
        for node in (0..rows as Node).filter(|node| !loops.contains(node)) {
            remarks.values.add_only(false, 0.0);
            push_link(&mut links, (node, node))?;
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
}

impl MatrixReader {
    fn row(&mut self, record: &Record, labels: Labels) -> Result<()> {
        let first = usize::from(labels.beside);
        let width = first + labels.size;
        if record.width() > width || record.width() < width && !record.leaves_empty(width - 1) {
            fail!(Input, "this row of the matrix has {} columns where others have {width}", record.width());
        }
        if self.rows == labels.size {
            fail!(
                Input,
                "this matrix has more rows than columns, so it is an incidence matrix; write one link a row"
            );
        }
        if labels.beside {
            add_label(&mut self.side, record.field(0))?;
        }
        for (cell, column) in record.fields().skip(first).zip(0..) {
            let Some(value) = entry(cell) else {
                fail!(Input, "expected a number, found `{}`", excerpt(cell))
            };
            if value != 0.0 {
                self.remarks.weighted |= value != 1.0;
                self.remarks.values.add(self.rows as Node == column, |_, _| Some(cell))?;
                push_link(&mut self.links, (self.rows as Node, column))?;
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
