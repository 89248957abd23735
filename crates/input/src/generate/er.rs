//! Erdős–Rényi graphs: exactly M = round(cN/2) distinct links, uniformly.

use super::{Generator, complement, distinct_links, size::Size};
use locus_core::graph::{Degrees, LinkSet};
use locus_core::{Result, base::spec::Entry, stream::Stream};
use rand::RngExt;
use std::sync::Arc;

#[derive(Debug)]
struct ErdosRenyi(Size);

pub(super) const ENTRY: Entry<dyn Generator> =
    Entry { name: "er", options: &["n", "c"], build: |spec| Ok(Arc::new(ErdosRenyi(Size::read(spec)?))) };

impl Generator for ErdosRenyi {
    fn size(&self) -> Size {
        self.0
    }

    fn links(&self, stream: &mut Stream) -> Result<LinkSet> {
        let nodes = self.0.nodes;
        let present = self.0.links;
        let absent = self.0.pairs() - present;
        let draw = |links: &mut [_]| {
            links.fill_with(|| (stream.random_range(0..nodes), stream.random_range(0..nodes)))
        };
        // Draw the present or the absent links, whichever are fewer. Then at least half of the draws are new.
        let drawn = distinct_links(nodes, present.min(absent) as usize, draw);
        Ok(if present <= absent { drawn } else { complement(nodes, drawn) })
    }

    fn degrees(&self) -> Degrees {
        Degrees::Poisson { mean: self.0.mean_degree }
    }
}
