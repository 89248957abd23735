//! Scale-free graphs by the static model: node i = 1..N weighs i^(−1/(γ−1)), and both ends of a
//! link are drawn by weight until there are M distinct links.

use super::{Generator, LINK_BYTES, Links, alias::AliasTable, distinct_links, simplified, size::Size};
use locus_core::graph::{Degrees, LinkSet};
use locus_core::{Result, base::spec::Entry, base::spec::Spec, fail, stream::Stream};
use rand::RngExt;
use rand_distr::Exp1;
use std::sync::Arc;

#[derive(Debug)]
struct Static {
    size: Size,
    gamma: f64,
}

pub(super) const ENTRY: Entry<dyn Generator> = Entry { name: "sf", options: &["n", "c", "gamma"], build };

fn build(spec: &mut Spec) -> Result<Arc<dyn Generator>> {
    const HIGHEST_GAMMA: f64 = 1000.0;
    let size = Size::read(spec)?;
    let gamma = spec.number("gamma", Some(3.0), 2.0..=HIGHEST_GAMMA)?;
    if gamma == 2.0 {
        fail!(Parameter, "gamma=2 is impossible: the static model needs gamma above 2");
    }
    Ok(Arc::new(Static { size, gamma }))
}

impl Static {
    /// Whether drawing ends would mostly repeat links.
    fn is_dense(&self) -> bool {
        self.size.links > self.size.pairs() / 4
    }

    fn weights(&self) -> Vec<f64> {
        // libm gives the same bits on every processor; the system's `pow` need not.
        (1..=self.size.nodes).map(|i| libm::pow(i.into(), -1.0 / (self.gamma - 1.0))).collect()
    }

    /// Draws links with the same distribution, but without redrawing repeats. Each pair gets an exponential waiting
    /// time whose rate is the product of its weights, and the earliest pairs become the links.
    fn earliest_pairs(&self, stream: &mut Stream) -> Links {
        let weights = self.weights();
        let mut waits: Vec<(f64, u32, u32)> = (0..self.size.nodes)
            .flat_map(|high| (0..high).map(move |low| (low, high)))
            .map(|(a, b)| (stream.sample::<f64, _>(Exp1) / (weights[a as usize] * weights[b as usize]), a, b))
            .collect();
        waits.sort_by(|one, other| one.0.total_cmp(&other.0));
        waits.into_iter().take(self.size.links as usize).map(|(_, a, b)| (a, b)).collect()
    }
}

impl Generator for Static {
    fn size(&self) -> Size {
        self.size
    }

    fn links(&self, stream: &mut Stream) -> Result<LinkSet> {
        if self.is_dense() {
            return Ok(simplified(self.size.nodes, &self.earliest_pairs(stream)));
        }
        let by_weight = AliasTable::new(self.weights());
        Ok(distinct_links(self.size.nodes, self.size.links as usize, |links| by_weight.fill(links, stream)))
    }

    fn peak_bytes(&self) -> u64 {
        /// Bytes for each pair with its waiting time, and half as much again for sorting.
        const PER_DENSE_PAIR: u64 = 24;
        /// Bytes for each node's weight and its entry in the alias table.
        const PER_NODE: u64 = 20;
        if self.is_dense() {
            return PER_DENSE_PAIR * self.size.pairs();
        }
        PER_NODE * u64::from(self.size.nodes) + 3 * LINK_BYTES / 2 * self.size.links
    }

    fn degrees(&self) -> Degrees {
        // Weights vary slowly at high i, so nodes are pooled in runs whose length grows with i. Each run is replaced by
        // two points with its mean and variance, which is exact to the third order.
        const NUMBER_PER_POOLED_NODE: u64 = 8;
        let nodes = u64::from(self.size.nodes);
        let exponent = -1.0 / (self.gamma - 1.0);
        let mut pools = Vec::new();
        let mut first = 1;
        while first <= nodes {
            let length = (first / NUMBER_PER_POOLED_NODE).clamp(1, nodes + 1 - first);
            let middle = first as f64 + (length - 1) as f64 / 2.0;
            let deviation = ((length * length - 1) as f64 / 12.0).sqrt();
            let share = length as f64 / nodes as f64 / 2.0;
            pools.extend(
                [middle - deviation, middle + deviation].map(|number| (share, number.powf(exponent))),
            );
            first += length;
        }
        let scale = self.size.mean_degree / pools.iter().map(|(share, weight)| share * weight).sum::<f64>();
        Degrees::PoissonMixture(pools.iter().map(|&(share, weight)| (share, scale * weight)).collect())
    }
}
