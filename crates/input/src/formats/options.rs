//! What a user can say about a graph file, as flags or as job keys.

use clap::{Args, ValueEnum};
use locus_core::base::error::{Result, fail};
use serde::Serialize;
use std::{fmt, path::PathBuf};

/// A graph file's format.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// One link a line: SNAP, CSV, TSV
    #[value(aliases = ["edgelist", "csv", "tsv", "snap"])]
    Edges,
    /// A node and its neighbours on each line
    Adjlist,
    /// KONECT, one- or two-sided
    Konect,
    /// Matrix Market
    #[value(alias = "matrixmarket")]
    Mtx,
    /// METIS
    Metis,
    /// DIMACS `p edge`, `p col` and `p sp`
    Dimacs,
    /// PACE `p ds` and `p tw`
    #[value(alias = "gr")]
    Pace,
    /// Pajek
    #[value(alias = "net")]
    Pajek,
    /// GML
    Gml,
    /// GraphML
    Graphml,
    /// The mapped format of locus
    Csr,
    /// Cytoscape's SIF: a node, a relation and its targets on each line
    Sif,
    /// An adjacency matrix as text
    Matrix,
    /// GEXF
    Gexf,
    /// NetworkX's node-link JSON
    #[value(alias = "node-link")]
    Json,
    /// SciPy's sparse matrix
    Npz,
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| out.write_str(value.get_name()))
    }
}

/// Where node names come from.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum NameKind {
    /// In GML, GEXF and Pajek, the ids rather than the labels
    Id,
    /// In a table, any text as it is written: NA, Total, words among numbers, and Ann beside ann
    Text,
    /// In GML, GraphML, GEXF and JSON, the nodes' attribute `name`
    Name,
    /// In a table, names that differ only in letter case or in leading zeros are one node
    Folded,
}

/// The mark before the decimals of a value.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    /// As in 1,200.5
    Point,
    /// As in 1.200,5
    Comma,
}

/// Overrides for what the readers would otherwise detect.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize)]
#[command(next_help_heading = "Reading the graph", about = None, long_about = None)]
pub struct ReadOptions {
    /// The file's format [default: detected]
    #[arg(long, ignore_case = true, hide_possible_values = false)]
    pub format: Option<Format>,
    /// Whether a table's first line is a header or counts (yes), or data (no)
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,
    /// How many lines of a table to skip, such as its title
    #[arg(long, value_name = "LINES")]
    pub skip: Option<u64>,
    /// What separates an edge list's columns: a character, `tab` or `space`
    #[arg(long, value_name = "CHAR")]
    pub delimiter: Option<String>,
    /// The two columns that hold a link's ends, by heading or by number, counted from 1
    #[arg(long, value_name = "A,B")]
    pub columns: Option<String>,
    /// Where node names come from
    #[arg(long, ignore_case = true)]
    pub names: Option<NameKind>,
    /// The file to take from an archive that holds several
    #[arg(long, value_name = "NAME")]
    pub member: Option<String>,
    /// The text encoding, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// A table of the nodes, which adds those that have no link
    #[arg(long, value_name = "FILE")]
    pub nodes: Option<PathBuf>,
    /// The column or attribute that --min-weight looks at, by name or by column number. With `none`, every row is a link
    #[arg(long, value_name = "NAME")]
    pub weight: Option<String>,
    /// Keep only the links whose value is at least this. Their ends stay as nodes
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    pub min_weight: Option<f64>,
    /// The mark before the decimals of a value. The other mark then separates thousands
    #[arg(long, ignore_case = true)]
    pub decimal: Option<Decimal>,
    #[arg(skip)]
    #[serde(skip)]
    #[doc(hidden)]
    pub wanted: Wanted,
}

impl ReadOptions {
    /// Whether no flag says what the values of links mean.
    pub(super) fn leaves_values_open(&self) -> bool {
        self.weight.is_none() && !self.wants_values()
    }

    pub(super) fn takes_any_name(&self) -> bool {
        self.names == Some(NameKind::Text)
    }

    #[doc(hidden)]
    pub fn wants_values(&self) -> bool {
        self.min_weight.is_some() || self.wanted.length.is_some()
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        if self.weight.as_ref().is_some_and(|name| name != "none") && self.min_weight.is_none() {
            fail!(Parameter, "--weight needs --min-weight; weights only decide which entries are links");
        }
        if self.min_weight.is_some_and(|least| !least.is_finite()) {
            fail!(Parameter, "--min-weight must be a finite number");
        }
        if self.wanted.two_sided && self.nodes.is_some() {
            fail!(
                Parameter,
                "--nodes does not go with --two-sided, as a list does not say which nodes are sites"
            );
        }
        Ok(())
    }
}

/// What a placement problem asks of a reader. [`crate::problem::Placement`] sets it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wanted {
    pub directed: bool,
    pub undirected: bool,
    pub reverse: bool,
    pub two_sided: bool,
    pub length: Option<String>,
    pub has_hops: bool,
}

/// The name of the length if `--radius` comes without `--length`. Only a format with one value a link can find it.
pub(crate) const UNNAMED: &str = "";

impl Wanted {
    /// Whether the problem needs more of a file than its simple graph.
    pub fn is_any(&self) -> bool {
        self.directed || self.two_sided || self.length.is_some()
    }
}
