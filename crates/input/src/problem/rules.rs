//! A placement on one graph, with its lists read. Manifests store it as JSON, so a new field needs a default.

use super::Placement;
use crate::formats::{finder::Finder, set};
use locus_core::base::error::{Result, fail};
use locus_core::graph::{Graph, Node, SIDES, mark};
use locus_core::stream::{self, fingerprint};
use rand::RngExt;
use serde::{Deserialize, Serialize};
use std::{cell::LazyCell, path::PathBuf};

/// The rules of a placement problem. The default is the paper's problem. The lists of nodes are ascending.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rules {
    /// The reach in links, if it is more than 1. With a radius it may be 1, and links are then not chained.
    pub hops: Option<u32>,
    pub radius: Option<f64>,
    pub existing: Vec<Node>,
    pub forbidden: Vec<Node>,
    pub needs: Option<Vec<Node>>,
    /// The probability that a node refuses. It is kept as text, so that it passes through JSON without rounding.
    refusers: Option<String>,
    /// It changes no problem that could be built without it, so it is no part of a problem's identity.
    #[serde(default)]
    pub skips_unreachable: bool,
}

impl Rules {
    /// Reads the lists that `placement` names.
    pub fn of(placement: &Placement, graph: &Graph) -> Result<Rules> {
        placement.check()?;
        let finder = LazyCell::new(|| Finder::of(graph));
        let read = |path: &Option<PathBuf>, side: &str| {
            let on_its_side =
                |name: &str| finder.find(&format!("{side}:{name}")).filter(|_| placement.two_sided);
            let find = |name: &str| finder.find(name).or_else(|| on_its_side(name));
            path.as_ref().map(|path| set::read_list(path, find)).transpose()
        };
        let [site, place] = SIDES;
        Ok(Rules {
            hops: placement.limiting_hops(),
            radius: placement.radius,
            existing: read(&placement.existing, site)?.unwrap_or_default(),
            forbidden: read(&placement.forbidden, site)?.unwrap_or_default(),
            needs: read(&placement.needs, place)?,
            refusers: placement.refusers.filter(|&share| share > 0.0).map(|share| share.to_string()),
            skips_unreachable: placement.skip_unreachable,
        })
    }

    pub fn is_plain(&self) -> bool {
        self.hops.is_none() && self.keeps_plain()
    }

    /// Whether these rules turn a simple graph into a simple graph, and not a covering. Only `hops` may be set.
    pub fn keeps_plain(&self) -> bool {
        *self == Rules { hops: self.hops, skips_unreachable: self.skips_unreachable, ..Rules::default() }
    }

    /// Splits the rules into those that are the same for every instance, and the refusers, who are drawn for each.
    pub fn parted(&self) -> (Rules, Rules) {
        let mut fixed = self.clone();
        let refusers = fixed.refusers.take();
        (fixed, Rules { refusers, skips_unreachable: self.skips_unreachable, ..Rules::default() })
    }

    /// The text that identifies these rules in the keys of random streams.
    pub fn key(&self) -> String {
        let hash = |list: &Vec<Node>| format!("{:016x}", fingerprint(&[bytemuck::cast_slice(list)]));
        let unless_empty = |list: &Vec<Node>| (!list.is_empty()).then(|| hash(list));
        let parts = [
            ("hops", self.hops.map(|hops| hops.to_string())),
            ("existing", unless_empty(&self.existing)),
            ("forbidden", unless_empty(&self.forbidden)),
            ("needs", self.needs.as_ref().map(hash)),
            ("refusers", self.refusers.clone()),
        ];
        Vec::from_iter(parts.into_iter().filter_map(|(key, value)| Some(format!("{key}={}", value?))))
            .join(",")
    }

    /// Draws for each node whether it refuses, or returns None if there are no refusers. Each node draws one number,
    /// whatever the share, so a node that refuses at one share also refuses at every higher one.
    pub fn refusing(&self, nodes: usize, seed: u64, instance: u32) -> Option<Vec<bool>> {
        let share: f64 = self.refusers.as_ref()?.parse().ok()?;
        let mut stream = stream::for_instance(seed, "refusers", instance.into());
        Some((0..nodes).map(|_| stream.random::<f64>() < share).collect())
    }

    /// A note that counts the needs which `problem` has left out. These rules pose it on `network`.
    pub fn note_on_skipped(&self, network: &Graph, problem: &Graph) -> Option<String> {
        let is_need = |graph: &Graph, node| graph.adjacency().mark(node) & mark::NO_NEED == 0;
        let mut all_places = problem.sites().unwrap_or(0) as Node..problem.nodes() as Node;
        let mut listed = self.needs.iter().flatten().copied();
        let wanted: &mut dyn Iterator<Item = Node> =
            if self.needs.is_some() { &mut listed } else { &mut all_places };
        let mut skipped = wanted.filter(|&node| is_need(network, node) && !is_need(problem, node));
        let first = problem.names().get(skipped.next()?);
        Some(format!("{} needs that nobody may serve were left out, such as {first}", 1 + skipped.count()))
    }

    /// Each node's marks, except `SERVED`, which is set later. In a two-sided problem the first `sites` nodes are
    /// sites.
    pub(super) fn marks(&self, graph: &Graph, sites: Option<usize>) -> Result<Vec<u8>> {
        let mut marks = vec![0; graph.nodes()];
        let lists = [&self.existing, &self.forbidden].into_iter().chain(&self.needs);
        if let Some(node) = lists.flatten().find(|&&node| node as usize >= marks.len()) {
            fail!(Input, "node {node} of a list is not among the graph's {} nodes", marks.len());
        }
        let name = |node: Node| graph.names().get(node);
        if let Some(sites) = sites {
            marks[..sites].fill(mark::NO_NEED);
            marks[sites..].fill(mark::FORBIDDEN);
        }
        if let Some(needs) = &self.needs {
            if let Some(&site) = needs.iter().find(|&&node| marks[node as usize] == mark::NO_NEED) {
                fail!(Input, "{} is listed as a need, but only places need service", name(site));
            }
            for mark in &mut marks {
                *mark |= mark::NO_NEED;
            }
            for &need in needs {
                marks[need as usize] &= !mark::NO_NEED;
            }
        }
        for &server in &self.existing {
            if marks[server as usize] & mark::FORBIDDEN != 0 {
                fail!(Input, "{} is listed as existing, but only sites serve", name(server));
            }
            marks[server as usize] |= mark::EXISTING;
        }
        for &node in &self.forbidden {
            if marks[node as usize] & mark::EXISTING != 0 {
                fail!(Input, "node {} is both existing and forbidden; take it off one list", name(node));
            }
            marks[node as usize] |= mark::FORBIDDEN;
        }
        Ok(marks)
    }
}
