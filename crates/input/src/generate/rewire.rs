//! Degree-preserving shuffles of a graph, as a null model: the switching chain of Maslov and Sneppen.
//!
//! Two uniform links a–b and c–d become a–d and c–b, unless that makes a loop or a repeat. A refused switch
//! counts as a step too, which makes all graphs of these degrees equally likely in the long run.

use super::{LINK_BYTES, Links, ordered, simplified};
use locus_core::system::{memory, prefetch};
use locus_core::{Result, graph::Graph, graph::Node, stream::Stream};
use rand::RngExt;
use std::{hash::BuildHasher, hint::select_unpredictable};

type Link = (Node, Node);

/// No link is a loop.
const EMPTY: Link = (0, 0);
const SLOTS_PER_LINK: usize = 5;
/// So many switches are drawn, and their memory fetched, before the first is made.
const AHEAD: u64 = 64;
const STEPS_PER_LINK: u64 = 20;
/// A tiny graph needs more steps for each link, because most of its switches are refused.
const FEWEST_STEPS: u64 = 1000;

/// Shuffles the links. Each node keeps its name and degree. The same stream must give the same graph in every release.
pub fn rewire(graph: &Graph, stream: &mut Stream) -> Result<Graph> {
    let count = graph.edges() as u64;
    memory::require(rewiring_bytes(graph.nodes() as u64, count), "rewiring the graph")?;
    let mut links = Links::with_capacity(graph.edges());
    links.extend(graph.adjacency().links());
    let mut present = Present::of(&links);
    let mut steps_left = if count < 2 { 0 } else { FEWEST_STEPS.max(STEPS_PER_LINK * count) };
    let mut switches = Vec::new();
    while steps_left > 0 {
        switches.clear();
        for _ in 0..steps_left.min(AHEAD) {
            let pair = [(); 2].map(|()| stream.random_range(0..count) as usize);
            pair.iter().for_each(|&at| prefetch(links.as_slice(), at));
            switches.push((pair, stream.random::<bool>()));
        }
        steps_left -= switches.len() as u64;
        for &switch in &switches {
            let old = switch.0.map(|at| links[at]);
            old.iter()
                .chain(&switched(&links, switch))
                .for_each(|&link| prefetch(present.slots.as_slice(), present.home(link)));
        }
        for &switch @ ([one, other], _) in &switches {
            let new = switched(&links, switch);
            if new.iter().all(|&link| link.0 != link.1 && present.slots[present.place(link)] == EMPTY) {
                [links[one], links[other]].into_iter().for_each(|link| present.remove(link));
                new.into_iter().for_each(|link| present.insert(link));
                [links[one], links[other]] = new;
            }
        }
    }
    drop(present);
    Ok(Graph::from_link_set(simplified(graph.nodes() as u32, &links), graph.names().clone()))
}

fn switched(links: &[Link], ([one, other], keeps_order): ([usize; 2], bool)) -> [Link; 2] {
    let (a, b) = links[one];
    let (c, d) = select_unpredictable(keeps_order, links[other], (links[other].1, links[other].0));
    [ordered(a, d), ordered(c, b)]
}

/// A hash set with linear probing. Unlike a library's, it tells where a link will lie, so that can be fetched early.
struct Present {
    slots: Vec<Link>,
}

impl Present {
    fn of(links: &[Link]) -> Present {
        let mut present = Present { slots: vec![EMPTY; SLOTS_PER_LINK * links.len() + 1] };
        links.iter().for_each(|&link| present.insert(link));
        present
    }

    fn home(&self, link: Link) -> usize {
        let hash = foldhash::quality::FixedState::default()
            .hash_one(u64::from(link.0) << Node::BITS | u64::from(link.1));
        ((u128::from(hash) * self.slots.len() as u128) >> u64::BITS) as usize
    }

    fn after(&self, at: usize) -> usize {
        if at + 1 == self.slots.len() { 0 } else { at + 1 }
    }

    /// The slot that holds `link`, or the empty one that would.
    fn place(&self, link: Link) -> usize {
        let mut at = self.home(link);
        while self.slots[at] != link && self.slots[at] != EMPTY {
            at = self.after(at);
        }
        at
    }

    fn insert(&mut self, link: Link) {
        let at = self.place(link);
        self.slots[at] = link;
    }

    /// The links up to the next empty slot are put in again, as the gap could hide them.
    fn remove(&mut self, link: Link) {
        let mut at = self.place(link);
        self.slots[at] = EMPTY;
        at = self.after(at);
        while self.slots[at] != EMPTY {
            let later = std::mem::replace(&mut self.slots[at], EMPTY);
            self.insert(later);
            at = self.after(at);
        }
    }
}

pub fn rewiring_bytes(nodes: u64, links: u64) -> u64 {
    ((1 + SLOTS_PER_LINK as u64) * LINK_BYTES * links).max(Graph::building_bytes(nodes, links))
}

pub fn rewiring_seconds(links: u64) -> f64 {
    const PER_STEP: f64 = 30e-9;
    PER_STEP * FEWEST_STEPS.max(STEPS_PER_LINK * links) as f64
}
