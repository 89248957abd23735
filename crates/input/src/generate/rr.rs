//! Random regular graphs: every degree exactly c.
//!
//! Stubs are paired at random. On a small graph a pairing that is not simple is drawn again, which is
//! exactly uniform. Where that would take too long, each loop or repeated link is switched with a random
//! other link. Above half density the complement is drawn instead, so that a switch is always at hand.

use super::{Generator, LINK_BYTES, Links, complement, ordered, size::Size};
use foldhash::HashMap;
use locus_core::graph::{Degrees, LinkSet};
use locus_core::{Result, base::spec::Entry, base::spec::Spec, fail, stream::Stream};
use rand::{RngExt, seq::SliceRandom};
use std::sync::Arc;

/// Pairings that are not simple are redrawn until about this many stubs were used. The next one is repaired instead.
const REDRAWN_STUBS: u64 = 50_000;

#[derive(Debug)]
struct Regular(Size);

pub(super) const ENTRY: Entry<dyn Generator> = Entry { name: "rr", options: &["n", "c"], build };

fn build(spec: &mut Spec) -> Result<Arc<dyn Generator>> {
    let size = Size::read(spec)?;
    let nodes = size.nodes;
    let degree = size.mean_degree as u32;
    if size.mean_degree.fract() != 0.0 {
        fail!(Parameter, "rr needs a whole c, not {}", size.mean_degree);
    }
    if nodes % 2 == 1 && degree % 2 == 1 {
        fail!(
            Parameter,
            "rr needs an even n·c, as each link has two ends; change n={nodes} or c={degree} by one"
        );
    }
    Ok(Arc::new(Regular(size)))
}

impl Generator for Regular {
    fn size(&self) -> Size {
        self.0
    }

    fn links(&self, stream: &mut Stream) -> Result<LinkSet> {
        let (nodes, degree) = (self.0.nodes, self.0.mean_degree as u32);
        let sparse_degree = degree.min(nodes - 1 - degree);
        let mut redraws = REDRAWN_STUBS / (u64::from(nodes) * u64::from(sparse_degree)).max(1);
        let links = loop {
            let may_repair = redraws == 0;
            redraws = redraws.saturating_sub(1);
            if let Some(links) = simple_pairing(nodes, sparse_degree, may_repair, stream) {
                break links;
            }
        };
        Ok(if sparse_degree == degree { links } else { complement(nodes, links) })
    }

    fn peak_bytes(&self) -> u64 {
        // The stubs and the links. A dense graph also needs memory to record its many switches.
        let is_dense = self.0.mean_degree as u32 > self.0.nodes / 8;
        (if is_dense { 4 } else { 2 }) * LINK_BYTES * self.0.links
    }

    fn degrees(&self) -> Degrees {
        Degrees::Regular { degree: (self.0.mean_degree as u32).into() }
    }
}

/// Draws a pairing. Returns None if it has loops or repeats and `may_repair` is false, or if no switch repairs it,
/// which is rare and happens on tiny graphs.
fn simple_pairing(nodes: u32, degree: u32, may_repair: bool, stream: &mut Stream) -> Option<LinkSet> {
    const ATTEMPTS: usize = 1000;
    let mut links = pairing(nodes, degree, stream);
    if !may_repair && links.iter().any(|link| link.0 == link.1) {
        return None;
    }
    let mut repeated = Links::new();
    let mut paired = LinkSet::new(nodes as usize, &links, |link| repeated.push(link));
    if !may_repair && !repeated.is_empty() {
        return None;
    }

    // Whether each link that a switch has touched is present now.
    let mut switched = HashMap::default();
    for (a, b) in take_faulty(nodes, &mut links, repeated) {
        if links.is_empty() {
            return None;
        }
        let is_present = |link| switched.get(&link).copied().unwrap_or_else(|| paired.contains(link));
        let is_new = |link: (u32, u32)| link.0 != link.1 && !is_present(link);
        let (other, first, second) = (0..ATTEMPTS).find_map(|_| {
            let other = stream.random_range(0..links.len());
            let (c, d) = if stream.random() { links[other] } else { (links[other].1, links[other].0) };
            let first = ordered(a, c);
            let second = ordered(b, d);
            (first != second && is_new(first) && is_new(second)).then_some((other, first, second))
        })?;
        switched.extend([(links[other], false), (first, true), (second, true)]);
        links[other] = first;
        links.push(second);
    }
    switched.retain(|&link, is_present| *is_present != paired.contains(link));
    let (added, removed) = switched.keys().partition(|link| switched[link]);
    paired.remove(removed);
    paired.insert(added);
    Some(paired)
}

fn pairing(nodes: u32, degree: u32, stream: &mut Stream) -> Links {
    let mut stubs = Vec::with_capacity(nodes as usize * degree as usize);
    for node in 0..nodes {
        stubs.extend(std::iter::repeat_n(node, degree as usize));
    }
    stubs.shuffle(stream);
    stubs.chunks_exact(2).map(|ends| ordered(ends[0], ends[1])).collect()
}

/// Takes from `links`, in order, the loops and all but the first of each link that is `repeated`.
fn take_faulty(nodes: u32, links: &mut Links, repeated: Links) -> Links {
    let mut has_repeat = vec![false; nodes as usize];
    for &(low, _) in &repeated {
        has_repeat[low as usize] = true;
    }
    let mut was_seen: HashMap<_, _> = repeated.into_iter().map(|link| (link, false)).collect();
    let is_faulty = |link: &mut (u32, u32)| {
        link.0 == link.1
            || has_repeat[link.0 as usize]
                && was_seen.get_mut(link).is_some_and(|seen| std::mem::replace(seen, true))
    };
    links.extract_if(.., is_faulty).collect()
}
