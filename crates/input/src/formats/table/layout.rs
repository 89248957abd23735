//! The ways in which a table can stand for a graph.

use super::records::{Record, Separator};
use crate::formats::Format;

/// Two columns, counted from 0.
pub(super) type Columns = (usize, usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reading {
    /// Each row is a link between the nodes in two columns.
    Links(Columns),
    /// Each row is a node and its neighbours.
    Lists(ListStyle),
    /// Each row is a node, and each entry that is not zero a link.
    Matrix(Labels),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ListStyle {
    /// `1 2 4 5`
    Plain,
    /// `1: 2 4 5` or `1,"2;4;5"`: the second cell holds all the neighbours.
    Packed,
    /// `1 binds 2 4 5`
    Sif,
}

impl ListStyle {
    pub fn format(self) -> Format {
        if self == ListStyle::Sif { Format::Sif } else { Format::Adjlist }
    }

    /// The column where the neighbours begin.
    pub fn first_neighbour(self) -> usize {
        if self == ListStyle::Sif { 2 } else { 1 }
    }
}

/// Where a matrix has the names of its nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Labels {
    pub above: bool,
    pub beside: bool,
    /// The number of entries in a row.
    pub size: usize,
}

/// Where each link has one of its values.
pub(super) enum ValuePlace {
    /// Column `at`, counted from 0. `flag` is the heading or number that selects it in `--weight`.
    Column {
        at: usize,
        flag: String,
    },
    /// A key in the attributes that NetworkX writes after a link, as in `{'weight': 3}`.
    Attribute(String),
    Nowhere,
}

/// All that is settled before a table is read.
pub(super) struct TableLayout {
    pub separator: Separator,
    pub reading: Reading,
    /// The line of the first row that is data.
    pub first_line: u64,
    /// The number of columns that the header covers, if there is a header.
    pub headed_width: Option<usize>,
    /// The cells of the header, to skip it if it is repeated. Empty if it could be mistaken for a link.
    pub headings: Vec<String>,
    /// The width of most rows.
    pub usual_width: usize,
    /// Where each value is, in the order of `values::wanted_names`. Empty if the links have no values.
    pub values: Vec<ValuePlace>,
    /// Whether locus wrote the table, so that its names need no checks.
    pub is_ours: bool,
    pub notes: Vec<String>,
}

impl TableLayout {
    /// A layout without a header or values: the data start on the first line.
    pub fn new(separator: Separator, reading: Reading) -> TableLayout {
        TableLayout {
            separator,
            reading,
            first_line: 0,
            headed_width: None,
            headings: Vec::new(),
            usual_width: 2,
            values: Vec::new(),
            is_ours: false,
            notes: Vec::new(),
        }
    }

    /// The cell of `record` that holds the value described by `self.values[place]`.
    #[inline]
    pub fn value_in<'r>(&self, record: &Record<'r>, place: usize) -> Option<&'r [u8]> {
        match self.values.get(place)? {
            ValuePlace::Column { at, .. } => Some(record.field(*at)),
            ValuePlace::Attribute(key) => record.attribute(key),
            ValuePlace::Nowhere => None,
        }
    }

    pub fn of_our_own() -> TableLayout {
        TableLayout { is_ours: true, ..TableLayout::new(Separator::Space, Reading::Links((0, 1))) }
    }
}
