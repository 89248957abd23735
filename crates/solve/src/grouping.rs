//! What a mechanism needs to prepare a graph once, and to draw several samples in one call.

use super::Cost;
use locus_core::graph::Adjacency;
use std::any::Any;

/// What is known of a graph when its samples are planned.
#[derive(Clone, Copy, Debug)]
pub struct Outline {
    /// The number of nodes.
    pub nodes: f64,
    /// Twice the number of links.
    pub arcs: f64,
    /// The variance of the degrees.
    pub degree_variance: f64,
}

impl Outline {
    /// The outline of `graph`. It is the same on every machine, bit for bit.
    pub fn of(graph: Adjacency) -> Outline {
        let squares: u64 = graph.degrees().map(|degree| u64::from(degree).pow(2)).sum();
        let nodes = graph.nodes() as f64;
        let mean = graph.arcs() as f64 / nodes;
        Outline { nodes, arcs: graph.arcs() as f64, degree_variance: squares as f64 / nodes - mean * mean }
    }

    /// The mean degree, c.
    pub fn mean_degree(self) -> f64 {
        self.arcs / self.nodes
    }

    /// About the largest share of the nodes that have one degree, as in a Gaussian. They all enter one level together.
    pub(super) fn share_of_commonest_degree(self) -> f64 {
        (std::f64::consts::TAU * self.degree_variance).max(1.0).sqrt().recip()
    }
}

/// How a mechanism draws groups of samples on some graph, and what that takes.
#[derive(Clone, Debug)]
pub struct Grouping {
    /// Samples whose number is below this are drawn one by one, without preparing.
    pub singles: u64,
    /// What preparing takes, once for all threads of a rank.
    pub preparing: Cost,
    /// The sizes of groups in ascending order, each with the cost of one group. No group is larger than the last.
    sizes: Vec<(usize, Cost)>,
}

impl Grouping {
    /// Groups of up to `size` samples, which take `cost` each. Preparing is free, and there are no singles.
    pub fn new(size: usize, cost: Cost) -> Grouping {
        Grouping { singles: 0, preparing: Cost::new(0.0, 0.0), sizes: vec![(size.max(1), cost)] }
    }

    /// Adds another size of group. Where memory is short, a smaller size is used.
    pub fn with_size(mut self, size: usize, cost: Cost) -> Grouping {
        self.sizes.push((size.max(1), cost));
        self.sizes.sort_by_key(|&(size, _)| size);
        self
    }

    /// The largest size that `samples` samples on one graph can use and that fits `bytes`, or else the smallest.
    #[doc(hidden)]
    pub fn fitting(&self, samples: u64, bytes: u64) -> (usize, Cost) {
        let mut chosen = self.sizes[0];
        for &(size, cost) in &self.sizes[1..] {
            if samples.saturating_sub(self.singles) > chosen.0 as u64 && cost.bytes <= bytes as f64 {
                chosen = (size, cost);
            }
        }
        chosen
    }
}

/// What a mechanism has worked out once for a graph.
pub struct Prepared(Box<dyn Any + Send + Sync>);

impl Prepared {
    /// Holds any value that threads can share.
    pub fn new(value: impl Any + Send + Sync) -> Prepared {
        Prepared(Box::new(value))
    }

    /// The value, if it is a `T`.
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.downcast_ref()
    }
}
