//! What a reader gives: the nodes, and the links as the file lists them.

use super::{ReadOptions, values::Values};
use locus_core::graph::{Names, Node};
use locus_core::{Result, fail, limits};
use xxhash_rust::xxh3::xxh3_64;

pub(super) struct Parsed {
    pub nodes: usize,
    pub names: Names,
    pub links: Links,
    pub form: Form,
    /// Where the file draws its nodes: x and y by the node's position. NaN stands for none.
    pub points: Vec<[f64; 2]>,
    /// What the reader did, for the user to see.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Links,
    /// The entries of a square matrix, which has each link twice if it is symmetric.
    Square,
    /// Links from so many first nodes to the others.
    Sides(usize),
}

impl Parsed {
    pub fn new(nodes: usize, names: Names, links: Links) -> Parsed {
        Parsed { nodes, names, links, form: Form::Links, points: Vec::new(), notes: Vec::new() }
    }

    /// The `first` nodes form one side. Each of `links` has an index into each side.
    pub fn two_sided(first: usize, nodes: usize, names: Names, mut links: Links) -> Parsed {
        for link in &mut links.ends {
            link.1 += first as Node;
        }
        Parsed { form: Form::Sides(first), ..Parsed::new(nodes, names, links) }
    }
}

#[derive(Default)]
pub(super) struct Links {
    pub ends: Vec<(Node, Node)>,
    pub values: Values,
    /// Whether the file declares that links lead one way, but for those that it declares two-way.
    pub has_arcs: bool,
    /// The numbers of the links at which runs of two-way links start and end, in turn.
    two_way_runs: Vec<usize>,
}

impl Links {
    pub fn new(options: &ReadOptions) -> Links {
        Links { values: Values::new(options), ..Links::default() }
    }

    #[inline]
    pub fn push(&mut self, link: (Node, Node)) -> Result<()> {
        if self.ends.len() as u64 == limits::LINKS {
            fail!(Limit, "past the limit of {} links", limits::LINKS);
        }
        self.ends.push(link);
        Ok(())
    }

    /// Declares whether the links that follow are directed. None means that the file does not say.
    #[inline]
    pub fn direct_next(&mut self, is_directed: Option<bool>) {
        self.has_arcs |= is_directed == Some(true);
        if (self.two_way_runs.len() % 2 == 1) != (is_directed == Some(false)) {
            self.two_way_runs.push(self.ends.len());
        }
    }

    /// The same for all links, before and after.
    pub fn direct_all(&mut self, is_directed: Option<bool>) {
        self.has_arcs = is_directed == Some(true);
        self.two_way_runs = Vec::from_iter((is_directed == Some(false)).then_some(0));
    }

    pub fn is_two_way(&self, link: usize) -> bool {
        self.two_way_runs.partition_point(|&first| first <= link) % 2 == 1
    }

    /// Whether each link is listed as often in one direction as in the other. It compares sums of 64-bit hashes.
    pub fn are_mutual(&self) -> bool {
        let hash = |a: Node, b: Node| xxh3_64(&(u64::from(a) << Node::BITS | u64::from(b)).to_le_bytes());
        self.ends.iter().fold(0u64, |sum, &(a, b)| sum.wrapping_add(hash(a, b)).wrapping_sub(hash(b, a))) == 0
    }
}
