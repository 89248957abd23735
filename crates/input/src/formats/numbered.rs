//! Links between nodes that a header numbers from 1, or the entries of a sparse matrix that counts from 0.

use super::ReadOptions;
use super::counts::{check_claim, check_mentioned};
use super::parsed::{Form, Links, Parsed};
use locus_core::graph::{Names, Node, SIDES};
use locus_core::{Result, fail, system::memory};
use std::iter::repeat_n;

#[derive(Default)]
pub(super) struct Numbered {
    /// The number of nodes, or in a two-sided graph the number on the first side.
    pub first: u64,
    /// The number of nodes on the second side, if that side has its own numbers.
    pub second: Option<u64>,
    pub links: Links,
    is_matrix: bool,
    has_sites: bool,
}

impl Numbered {
    pub fn new(first: u64, second: Option<u64>, links: u64, options: &ReadOptions) -> Result<Numbered> {
        check_claim(first.saturating_add(second.unwrap_or(0)), links)?;
        let has_sites = options.wanted.two_sided;
        Ok(Numbered { first, second, links: Links::new(options), is_matrix: false, has_sites })
    }

    /// A matrix that is not square is a two-sided graph of rows and columns.
    pub fn of_matrix(rows: u64, columns: u64, options: &ReadOptions) -> Result<Numbered> {
        let mut matrix = Numbered::new(rows, (rows != columns).then_some(columns), 0, options)?;
        matrix.is_matrix = true;
        matrix.links.has_arcs = rows == columns;
        Ok(matrix)
    }

    #[inline]
    pub fn entry(&mut self, row: Node, column: Node, value: f64) -> Result<()> {
        let (rows, columns) = (self.first, self.second.unwrap_or(self.first));
        if u64::from(row) >= rows || u64::from(column) >= columns {
            fail!(Input, "the entry ({row}, {column}) lies outside a matrix of {rows} by {columns}");
        }
        self.links.values.add_numbers(|_| Some(value));
        self.links.values.are_present |= value != 1.0;
        self.links.push((row, column))
    }

    #[inline]
    pub fn link(&mut self, a: u64, b: u64) -> Result<()> {
        self.links.push((position(a, self.first)?, position(b, self.second.unwrap_or(self.first))?))
    }

    /// Adds a link and its value, for a format whose links have at most one value.
    #[inline]
    pub fn link_with(&mut self, a: u64, b: u64, value: Option<&[u8]>) -> Result<()> {
        self.links.values.are_present |= value.is_some();
        self.links.values.add(|_, _| value)?;
        self.link(a, b)
    }

    /// In a two-sided graph, `sides` are the prefixes of the names, as in `row:1`, since both sides use the same numbers.
    pub fn finish(self, sides: [&str; 2]) -> Result<Parsed> {
        const BYTES_PER_NAME: u64 = 32;
        let nodes = self.first + self.second.unwrap_or(0);
        check_claim(nodes, 0)?;
        check_mentioned(nodes, self.links.ends.len())?;
        let base = u32::from(!self.is_matrix);
        let Some(second) = self.second else {
            let form = if self.is_matrix { Form::Square } else { Form::Links };
            return Ok(Parsed { form, ..Parsed::new(nodes as usize, Names::numbered(base), self.links) });
        };
        memory::require(BYTES_PER_NAME * nodes, &format!("naming {nodes} nodes"))?;
        let [a, b] = if self.has_sites { SIDES } else { sides };
        let side = |side, count| (0..count).map(move |number| format!("{side}:{}", u64::from(base) + number));
        let names = Names::listed(side(a, self.first).chain(side(b, second)));
        let notes = vec![format!(
            "both sides are numbered from {base}, so nodes are named {a}:{base}… and {b}:{base}…"
        )];
        Ok(Parsed { notes, ..Parsed::two_sided(self.first as usize, nodes as usize, names, self.links) })
    }
}

#[inline]
pub(super) fn position(number: u64, nodes: u64) -> Result<Node> {
    if !(1..=nodes).contains(&number) {
        fail!(Input, "node {number} is out of range: nodes are numbered from 1 to {nodes}");
    }
    Ok((number - 1) as Node)
}

/// The row of each of the `entries` of a compressed sparse matrix. `starts` is SciPy's `indptr`.
pub(super) fn row_of_each_entry(
    starts: &[u32],
    rows: u64,
    entries: usize,
) -> Result<impl Iterator<Item = Node>> {
    let ends_rightly =
        starts.len() as u64 == rows.saturating_add(1) && starts[rows as usize] as usize == entries;
    if !ends_rightly || starts[0] != 0 || !starts.is_sorted() {
        fail!(Input, "`indptr` must rise from 0 to the number of entries, {entries}, in {rows} steps");
    }
    Ok((0..).zip(starts.windows(2)).flat_map(|(row, ends)| repeat_n(row, (ends[1] - ends[0]) as usize)))
}
