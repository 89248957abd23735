//! What a placement problem needs of a file beyond its simple graph: directions, lengths and sides.

use super::collect::{Parsed, SIDES, check_claim};
use super::{Format, ReadOptions};
use crate::base::error::{Result, fail};
use crate::base::wording::excerpt;
use crate::graph::{Graph, NameIndex, Names, Node};

/// Which of directions, sides and lengths a reader must keep. [`crate::problem::Placement`] sets it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Wanted {
    pub directed: bool,
    pub two_sided: bool,
    pub length: Option<String>,
}

impl Wanted {
    pub fn is_any(&self) -> bool {
        *self != Wanted::default()
    }
}

/// The steps that a server's reach may take. A link without a direction is two arcs.
#[derive(Debug, Default)]
pub(crate) struct Arcs {
    pub ends: Vec<(Node, Node)>,
    /// The length of each arc. Empty if lengths are not wanted.
    pub lengths: Vec<f64>,
    /// In a two-sided problem, the number of sites. They come before the places.
    pub sites: Option<usize>,
}

impl Arcs {
    /// The arcs of the links that pass `--min-weight`, without loops.
    pub(super) fn of(
        Parsed { links, names, remarks, .. }: &mut Parsed,
        options: &ReadOptions,
    ) -> Result<Arcs> {
        let Wanted { directed, two_sided, length } = &options.wanted;
        let mut arcs = Arcs { sites: remarks.sites.filter(|_| *two_sided), ..Arcs::default() };
        for (at, &(a, b)) in
            links.iter().enumerate().filter(|&(at, (a, b))| a != b && remarks.values.is_kept(at))
        {
            let is_two_way = !two_sided && (!directed || remarks.two_way.holds(at));
            arcs.ends.push((a, b));
            arcs.ends.extend(is_two_way.then_some((b, a)));
            let Some(name) = length else { continue };
            let length = remarks.values.length(at);
            if length.is_nan() || length < 0.0 {
                let fault = if length.is_nan() { "is missing".into() } else { format!("is {length}") };
                let [a, b, name] = [&*names.get(a), &*names.get(b), name].map(excerpt);
                fail!(
                    Input,
                    "the `{name}` of the link from {a} to {b} {fault}; each link needs a length of 0 or more"
                );
            }
            arcs.lengths.resize(arcs.ends.len(), length);
        }
        if !arcs.lengths.is_empty() && arcs.lengths.iter().all(|&length| length == 1.0) {
            remarks.other.push(
                "every link has the length 1, so --radius counts links; does the file hold the lengths?"
                    .into(),
            );
        }
        if *directed && !two_sided && (0..links.len()).all(|at| remarks.two_way.holds(at)) {
            remarks
                .other
                .push("the links are declared to have no direction, so --directed changes nothing".into());
        }
        Ok(arcs)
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
        Ok(())
    }
}

/// Makes a site of each first end and a place of each second. A matrix has a site and a place for every node.
pub(super) fn part_sides(parsed: &mut Parsed, format: Format) -> Result<()> {
    let Parsed { nodes, links, names, remarks } = parsed;
    let is_matrix = std::mem::take(&mut remarks.is_matrix) || format == Format::Mtx;
    let mut is_on = [vec![is_matrix; *nodes], vec![is_matrix; *nodes]];
    for &(a, b) in &*links {
        is_on[0][a as usize] = true;
        is_on[1][b as usize] = true;
    }
    let is_unordered = |at: usize| {
        let (a, b) = links[at];
        remarks.two_way.holds(at) && (is_on[1][a as usize] || is_on[0][b as usize])
    };
    if let Some(at) = (0..links.len()).find(|&at| is_unordered(at)) {
        let [a, b] = [links[at].0, links[at].1].map(|end| excerpt(&*names.get(end)));
        fail!(
            Input,
            "the link between {a} and {b} has no direction, so it does not say which is the site; list each site first, \
             in a table or a directed graph"
        );
    }
    if let Some(at) = (0..links.len()).find(|&at| remarks.two_way.holds(at)) {
        let [a, b] = [links[at].0, links[at].1].map(|end| excerpt(&*names.get(end)));
        remarks.other.push(format!(
            "the links have no direction, so their order decides the sides: `{a}` is a site and `{b}` a place. To choose \
             the sides, list each site first in a table or a directed graph"
        ));
    }
    let unlinked = Vec::from_iter((0..*nodes).filter(|&node| !is_on[0][node] && !is_on[1][node]));
    if let Some(&node) = unlinked.first() {
        let name = excerpt(&*names.get(node as Node));
        remarks.other.push(format!(
            "{} nodes have no link, such as `{name}`; they were taken as sites",
            unlinked.len()
        ));
    }
    for node in unlinked {
        is_on[0][node] = true;
    }
    let mut listed = Vec::new();
    let mut positions = [vec![0; *nodes], vec![0; *nodes]];
    for side in 0..SIDES.len() {
        remarks.sites = Some(listed.len());
        for node in (0..*nodes).filter(|&node| is_on[side][node]) {
            positions[side][node] = listed.len() as Node;
            listed.push(format!("{}:{}", SIDES[side], names.get(node as Node)));
        }
    }
    check_claim(listed.len() as u64, 0)?;
    for link in links {
        *link = (positions[0][link.0 as usize], positions[1][link.1 as usize]);
    }
    *nodes = listed.len();
    *names = Names::listed(listed);
    Ok(())
}
