//! The size of a model's instances.

use locus_core::base::error::{Result, fail};
use locus_core::base::{limits, spec::Spec};

#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub nodes: u32,
    /// The number of links, or roughly its mean if it varies between instances.
    pub links: u64,
    pub mean_degree: f64,
}

impl Size {
    pub fn new(nodes: u32, links: u64) -> Result<Size> {
        super::check_links(links)?;
        Ok(Size { nodes, links, mean_degree: 2.0 * links as f64 / f64::from(nodes) })
    }

    /// Reads the parameters `n` and `c`.
    pub fn read(spec: &mut Spec) -> Result<Size> {
        let n = spec.count("n", None, 1..=limits::NODES)? as u32;
        let c = spec.number("c", None, 0.0..=limits::NODES as f64)?;
        let size = Size { nodes: n, links: (c * f64::from(n) / 2.0).round() as u64, mean_degree: c };
        if c >= f64::from(n) || size.links > size.pairs() {
            fail!(Parameter, "c={c} asks for more links than fit: on n={n} nodes c is at most {}", n - 1);
        }
        if size.links > limits::LINKS {
            fail!(Parameter, "n={n} and c={c} pass the limit of {} links; lower one", limits::LINKS);
        }
        Ok(size)
    }

    pub fn pairs(self) -> u64 {
        u64::from(self.nodes) * u64::from(self.nodes - 1) / 2
    }
}
