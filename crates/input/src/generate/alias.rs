//! Drawing nodes by weight in constant time: Walker's alias method, with Vose's construction.
//!
//! Each node has a bucket, and all buckets are equally high. Up to a threshold a bucket belongs to its node, and above
//! it to another node, the alias. The order of every sum and pairing here decides which graph a stream gives, so none
//! may change.

use locus_core::{graph::Node, stream::Stream, system::prefetch};
use rand::RngExt;
use rand::distr::Uniform;

/// How many links are drawn together, so that their cache misses overlap.
const AT_ONCE: usize = 128;

pub(super) struct AliasTable {
    buckets: Vec<Bucket>,
    any_bucket: Uniform<u32>,
    any_height: Uniform<f64>,
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Bucket {
    threshold: f64,
    alias: Node,
}

impl AliasTable {
    /// `weights` are positive, and there is at least one.
    pub fn new(weights: Vec<f64>) -> AliasTable {
        let height = sum_in_halves(&weights);
        let nodes = weights.len() as Node;
        let bucket = |(alias, weight): (Node, f64)| Bucket { threshold: weight * f64::from(nodes), alias };
        let mut buckets: Vec<Bucket> = (0..nodes).zip(weights).map(bucket).collect();
        let (mut short, mut tall): (Vec<Node>, Vec<Node>) =
            (0..nodes).partition(|&node| { buckets[node as usize].threshold } < height);
        // A bucket that is left over stays its own alias.
        while let (Some(filled), Some(&giver)) = (short.pop(), tall.last()) {
            buckets[filled as usize].alias = giver;
            let left = buckets[giver as usize].threshold - height + buckets[filled as usize].threshold;
            buckets[giver as usize].threshold = left;
            if left < height {
                tall.pop();
                short.push(giver);
            }
        }
        AliasTable {
            buckets,
            any_bucket: Uniform::new(0, nodes).expect("there is a node"),
            any_height: Uniform::new(0.0, height).expect("the weights are positive"),
        }
    }

    /// Draws both ends of each of `links`.
    pub fn fill(&self, links: &mut [(Node, Node)], stream: &mut Stream) {
        let mut points = [[(0, 0.0); 2]; AT_ONCE];
        for links in links.chunks_mut(AT_ONCE) {
            for point in points[..links.len()].as_flattened_mut() {
                *point = (stream.sample(self.any_bucket), stream.sample(self.any_height));
                prefetch(self.buckets.as_slice(), point.0 as usize);
            }
            for (link, [one, other]) in links.iter_mut().zip(&points) {
                *link = (self.owner(*one), self.owner(*other));
            }
        }
    }

    #[inline]
    fn owner(&self, (node, height): (Node, f64)) -> Node {
        let Bucket { threshold, alias } = self.buckets[node as usize];
        std::hint::select_unpredictable(height < threshold, node, alias)
    }
}

fn sum_in_halves(values: &[f64]) -> f64 {
    const SUMMED_IN_ORDER: usize = 32;
    if values.len() <= SUMMED_IN_ORDER {
        return values.iter().sum();
    }
    let (first, second) = values.split_at(values.len() / 2);
    sum_in_halves(first) + sum_in_halves(second)
}
