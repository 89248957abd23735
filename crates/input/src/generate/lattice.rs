//! The hypercubic lattice, with the first coordinate running fastest. Every instance is the same.

use super::{Generator, LINK_BYTES, Links, simplified, size::Size};
use locus_core::base::spec::{Entry, Spec};
use locus_core::graph::{Degrees, LinkSet};
use locus_core::{Result, fail, limits, stream::Stream};
use std::sync::Arc;

/// More dimensions would pass the limit on nodes for any side above 1.
const MOST_DIMENSIONS: u64 = 30;

#[derive(Debug)]
struct Lattice {
    size: Size,
    side: u32,
    dimensions: u32,
    periodic: bool,
}

pub(super) const ENTRY: Entry<dyn Generator> =
    Entry { name: "lattice", options: &["side", "d", "periodic"], build };

fn build(spec: &mut Spec) -> Result<Arc<dyn Generator>> {
    let side = spec.count("side", None, 1..=limits::NODES)?;
    let dimensions = spec.count("d", Some(2), 1..=MOST_DIMENSIONS)? as u32;
    if side.saturating_pow(dimensions) > limits::NODES {
        fail!(
            Parameter,
            "side={side} and d={dimensions} pass the limit of {} nodes; lower one",
            limits::NODES
        );
    }
    let (side, periodic) = (side as u32, spec.flag("periodic", false)?);
    let rows = u64::from(dimensions) * u64::from(side.pow(dimensions - 1));
    let size = Size::new(side.pow(dimensions), rows * u64::from(links_in_row(side, periodic)))?;
    Ok(Arc::new(Lattice { size, side, dimensions, periodic }))
}

/// The number of links in one row along an axis. On a side of 2 or less, wrapping around adds no new link.
fn links_in_row(side: u32, periodic: bool) -> u32 {
    if periodic && side > 2 { side } else { side - 1 }
}

impl Generator for Lattice {
    fn size(&self) -> Size {
        self.size
    }

    fn links(&self, _: &mut Stream) -> Result<LinkSet> {
        let mut links = Links::with_capacity(self.size.links as usize);
        for stride in (0..self.dimensions).map(|axis| self.side.pow(axis)) {
            for node in 0..self.size.nodes {
                let place = node / stride % self.side;
                if place < links_in_row(self.side, self.periodic) {
                    links.push((node, node - place * stride + (place + 1) % self.side * stride));
                }
            }
        }
        Ok(simplified(self.size.nodes, &links))
    }

    fn peak_bytes(&self) -> u64 {
        LINK_BYTES * self.size.links
    }

    /// Each axis adds two neighbours, or one at an end of its row.
    fn degrees(&self) -> Degrees {
        let along_axis = match self.side {
            1 => [1.0, 0.0, 0.0],
            side if links_in_row(self.side, self.periodic) == side => [0.0, 0.0, 1.0],
            side => [0.0, 2.0 / f64::from(side), 1.0 - 2.0 / f64::from(side)],
        };
        let mut weights = vec![1.0];
        for _ in 0..self.dimensions {
            let mut next = vec![0.0; weights.len() + 2];
            for (degree, weight) in weights.into_iter().enumerate() {
                for (added, share) in along_axis.into_iter().enumerate() {
                    next[degree + added] += weight * share;
                }
            }
            weights = next;
        }
        Degrees::from_weights(weights)
    }
}
