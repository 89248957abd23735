//! What a placement problem needs of a file beyond its simple graph: directions, lengths and sides.

use super::parsed::{Form, Links, Parsed};
use super::{ReadOptions, UNNAMED, Wanted};
use foldhash::HashSet;
use locus_core::graph::{Graph, NameIndex, Names, Node};
use locus_core::{Result, base::wording::excerpt, fail};
use std::hash::BuildHasher;

/// The steps that a server's reach may take. A link without a direction is two arcs.
#[derive(Debug, Default)]
pub struct Arcs {
    pub ends: Vec<(Node, Node)>,
    /// The length of each arc. Empty if lengths are not wanted.
    pub lengths: Vec<f64>,
    /// In a two-sided problem, the number of sites. They come before the places.
    pub sites: Option<usize>,
    /// The arcs with the file's directions, if those differ and no flag says whether they count.
    pub directed: Option<Box<Arcs>>,
    /// Whether every pair is listed, and no flag says whether links are chained.
    pub may_be_trips: bool,
}

impl Arcs {
    /// The arcs of the links that pass `--min-weight` and have a route, without loops.
    pub(super) fn of(
        Parsed { nodes, names, links, form, .. }: &Parsed,
        options: &ReadOptions,
    ) -> Result<Arcs> {
        let Wanted { directed, undirected, reverse, two_sided, length, has_hops } = &options.wanted;
        let mut arcs = Arcs::with_ways_back(links, |at| !two_sided && (!directed || links.is_two_way(at)));
        if let Some((name, at)) = length.as_ref().zip(arcs.lengths.iter().position(|&length| length < 0.0)) {
            let [a, b] = [arcs.ends[at].0, arcs.ends[at].1].map(|end| excerpt(&*names.get(end)));
            let name = if name == UNNAMED { "length".into() } else { format!("`{}`", excerpt(name)) };
            fail!(
                Input,
                "the {name} of the link from {a} to {b} is {}; give 0 or more, or leave it empty if there is no route",
                arcs.lengths[at]
            );
        }
        for arc in arcs.ends.iter_mut().filter(|_| *reverse) {
            *arc = (arc.1, arc.0);
        }
        if let (true, Form::Sides(sites)) = (two_sided, *form) {
            arcs.sites = Some(sites);
        } else if length.is_some() {
            arcs.may_be_trips = !has_hops && lists_every_pair(*nodes, &links.ends);
            arcs.directed = (!directed && !undirected).then(|| Arcs::as_directed(links)).flatten();
        }
        Ok(arcs)
    }

    fn with_ways_back(links: &Links, has_way_back: impl Fn(usize) -> bool) -> Arcs {
        let mut arcs = Arcs::default();
        for (at, &(a, b)) in
            links.ends.iter().enumerate().filter(|&(at, (a, b))| a != b && links.values.is_kept(at))
        {
            arcs.ends.push((a, b));
            arcs.ends.extend(has_way_back(at).then_some((b, a)));
            if let Some(length) = links.values.length(at) {
                arcs.lengths.resize(arcs.ends.len(), length);
            }
        }
        arcs
    }

    /// A link leads one way if the file says so, or lists its way back too. Returns none if every arc has its equal back.
    fn as_directed(links: &Links) -> Option<Box<Arcs>> {
        let undeclared = (0..links.ends.len()).filter(|&at| !links.has_arcs && !links.is_two_way(at));
        let listed = HashSet::from_iter(undeclared.map(|at| links.ends[at]));
        let arcs = Arcs::with_ways_back(links, |at| {
            links.is_two_way(at) || !links.has_arcs && !listed.contains(&(links.ends[at].1, links.ends[at].0))
        });
        let hash = |arc, length: &f64| listed.hasher().hash_one((arc, length.to_bits()));
        let balance = |sum: u64, (&(a, b), length)| {
            sum.wrapping_add(hash((a, b), length)).wrapping_sub(hash((b, a), length))
        };
        (arcs.ends.iter().zip(&arcs.lengths).fold(0, balance) != 0).then(|| Box::new(arcs))
    }

    /// Renumbers the arcs' ends for `graph`, which may have more nodes. `names` are the names under the old numbers.
    pub(super) fn move_to(&mut self, graph: &Graph, names: &Names) -> Result<()> {
        let index = NameIndex::new(graph);
        for end in self.ends.iter_mut().flat_map(|(a, b)| [a, b]) {
            let name = names.get(*end);
            let Some(node) = index.find(&name) else {
                fail!(Input, "the node list respells `{}`", excerpt(&*name))
            };
            *end = node;
        }
        self.directed.as_mut().map_or(Ok(()), |directed| directed.move_to(graph, names))
    }
}

fn lists_every_pair(nodes: usize, links: &[(Node, Node)]) -> bool {
    let all = nodes * nodes.saturating_sub(1) / 2;
    let pairs = links.iter().filter(|(a, b)| a != b).map(|&(a, b)| (a.min(b), a.max(b)));
    links.len() >= all && HashSet::from_iter(pairs).len() == all
}
