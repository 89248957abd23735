//! Barabási–Albert graphs. From a star with m links, each new node links to m distinct earlier ones, drawn
//! in proportion to their degrees.

use super::{Generator, LINK_BYTES, Links, simplified, size::Size};
use locus_core::base::spec::{Entry, Spec};
use locus_core::graph::{Degrees, LinkSet};
use locus_core::{Result, fail, limits, stream::Stream};
use rand::RngExt;
use std::sync::Arc;

#[derive(Debug)]
struct Preferential {
    size: Size,
    links_each: u32,
}

pub(super) const ENTRY: Entry<dyn Generator> = Entry { name: "ba", options: &["n", "m"], build };

fn build(spec: &mut Spec) -> Result<Arc<dyn Generator>> {
    let nodes = spec.count("n", None, 2..=limits::NODES)? as u32;
    let links_each = spec.count("m", None, 1..=limits::NODES)? as u32;
    if links_each >= nodes {
        fail!(
            Parameter,
            "m={links_each} asks for more links than fit: on n={nodes} nodes m is at most {}",
            nodes - 1
        );
    }
    let size = Size::new(nodes, u64::from(links_each) * u64::from(nodes - links_each))?;
    Ok(Arc::new(Preferential { size, links_each }))
}

impl Generator for Preferential {
    fn size(&self) -> Size {
        self.size
    }

    fn links(&self, stream: &mut Stream) -> Result<LinkSet> {
        let mut links = Links::with_capacity(self.size.links as usize);
        links.extend((1..=self.links_each).map(|leaf| (0, leaf)));
        let mut last_chosen_by = vec![0; self.size.nodes as usize];
        for new in self.links_each + 1..self.size.nodes {
            let earlier = links.len();
            while links.len() < earlier + self.links_each as usize {
                // A uniform end of a uniform link is a node drawn in proportion to its degree.
                let end = stream.random_range(0..2 * earlier as u64) as usize;
                let (low, high) = links[end / 2];
                let target = [low, high][end % 2];
                if std::mem::replace(&mut last_chosen_by[target as usize], new) != new {
                    links.push((target, new));
                }
            }
        }
        drop(last_chosen_by);
        Ok(simplified(self.size.nodes, &links))
    }

    fn peak_bytes(&self) -> u64 {
        LINK_BYTES * self.size.links + size_of::<u32>() as u64 * u64::from(self.size.nodes)
    }

    /// P(d) falls as 1 / (d (d+1) (d+2)) from d = m. The tail is cut where it adds little to the mean.
    fn degrees(&self) -> Degrees {
        const HIGHEST_DEGREE: u32 = 1 << 21;
        let degrees = self.links_each..self.size.nodes.min(HIGHEST_DEGREE.max(2 * self.links_each));
        let weight = |degree: f64| 1.0 / (degree * (degree + 1.0) * (degree + 2.0));
        let zeros = std::iter::repeat_n(0.0, self.links_each as usize);
        Degrees::from_weights(zeros.chain(degrees.map(|degree| weight(degree.into()))))
    }
}
