//! Exponential graphs: the configuration model with P(d) = c^d / (1+c)^(d+1).
//!
//! The pairing's loops and repeated links are erased, about c² of them whatever N is.

use super::{Generator, simplified, size::Size};
use locus_core::graph::{Degrees, LinkSet};
use locus_core::{Result, base::spec::Entry, fail, limits, stream::Stream};
use rand::{RngExt, seq::SliceRandom};
use rand_distr::Exp1;
use std::sync::Arc;

#[derive(Debug)]
struct Exponential(Size);

pub(super) const ENTRY: Entry<dyn Generator> =
    Entry { name: "exp", options: &["n", "c"], build: |spec| Ok(Arc::new(Exponential(Size::read(spec)?))) };

impl Generator for Exponential {
    fn size(&self) -> Size {
        self.0
    }

    fn links(&self, stream: &mut Stream) -> Result<LinkSet> {
        let rate = libm::log1p(1.0 / self.0.mean_degree);
        let mut stubs = Vec::new();
        for node in 0..self.0.nodes {
            let degree = (stream.sample::<f64, _>(Exp1) / rate) as usize;
            if (stubs.len() + degree) as u64 > 2 * limits::LINKS {
                fail!(Limit, "this instance passes the limit of {} links; lower n or c", limits::LINKS);
            }
            stubs.extend(std::iter::repeat_n(node, degree));
        }
        stubs.shuffle(stream);
        let links: Vec<_> = stubs.chunks_exact(2).map(|ends| (ends[0], ends[1])).collect();
        drop(stubs);
        Ok(simplified(self.0.nodes, &links))
    }

    fn degrees(&self) -> Degrees {
        Degrees::Geometric { mean: self.0.mean_degree }
    }
}
