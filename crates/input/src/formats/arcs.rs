//! What a placement problem needs of a file beyond its simple graph: directions, lengths and sides.

use super::collect::{Parsed, Remarks, check_claim};
use super::{Format, ReadOptions};
use locus_core::base::error::{Result, fail};
use locus_core::base::wording::excerpt;
use locus_core::graph::{Graph, NameIndex, Names, Node, SIDES};

/// Which of directions, sides and lengths a reader must keep. [`crate::problem::Placement`] sets it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wanted {
    pub directed: bool,
    pub reverse: bool,
    pub two_sided: bool,
    pub length: Option<String>,
    /// These two only decide which notes are worth giving.
    pub radius: Option<f64>,
    pub is_direct: bool,
}

/// The name of the length if `--radius` comes without `--length`. Only a format with one value a link can find it.
pub(crate) const UNNAMED: &str = "";

impl Wanted {
    pub fn is_any(&self) -> bool {
        *self != Wanted::default()
    }

    /// Whether a zero in a dense matrix is a length. Otherwise it is no link.
    pub fn takes_zeros(&self) -> bool {
        self.two_sided && self.length.is_some()
    }
}

/// The steps that a server's reach may take. A link without a direction is two arcs.
#[derive(Debug, Default)]
pub struct Arcs {
    pub ends: Vec<(Node, Node)>,
    /// The length of each arc. Empty if lengths are not wanted.
    pub lengths: Vec<f64>,
    /// In a two-sided problem, the number of sites. They come before the places.
    pub sites: Option<usize>,
}

impl Arcs {
    /// The arcs of the links that pass `--min-weight` and have a route, without loops.
    pub(super) fn of(
        Parsed { links, names, remarks, .. }: &mut Parsed,
        options: &ReadOptions,
    ) -> Result<Arcs> {
        let Wanted { directed, reverse, two_sided, length, .. } = &options.wanted;
        let mut arcs = Arcs { sites: remarks.sites.filter(|_| *two_sided), ..Arcs::default() };
        for (at, &(a, b)) in
            links.iter().enumerate().filter(|&(at, (a, b))| a != b && remarks.values.is_kept(at))
        {
            let is_two_way = !two_sided && (!directed || remarks.two_way.holds(at));
            arcs.ends.push(if *reverse { (b, a) } else { (a, b) });
            arcs.ends.extend(is_two_way.then_some((b, a)));
            let Some(name) = length else { continue };
            let length = remarks.values.length(at);
            if length < 0.0 {
                let [a, b] = [a, b].map(|end| excerpt(&*names.get(end)));
                let name = if name == UNNAMED { "length".into() } else { format!("`{}`", excerpt(name)) };
                fail!(
                    Input,
                    "the {name} of the link from {a} to {b} is {length}; give 0 or more, or leave it empty if there is no route"
                );
            }
            arcs.lengths.resize(arcs.ends.len(), length);
        }
        if let Some(note) = note_on_unequal_ways(links, names, remarks, &options.wanted) {
            // This says more than the note on ignored directions.
            (remarks.directed, remarks.is_matrix) = (false, false);
            remarks.other.push(note);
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

/// A note if both ways between two nodes are listed, and taking the shorter for both may change the reach.
fn note_on_unequal_ways(
    links: &[(Node, Node)],
    names: &Names,
    remarks: &Remarks,
    wanted: &Wanted,
) -> Option<String> {
    let radius = wanted.radius.filter(|_| !wanted.directed && !wanted.two_sided)?;
    let one_way = links.iter().enumerate().filter(|&(at, _)| !remarks.two_way.holds(at));
    // A way without a route is endless. The bits of a length that is not negative order as it does.
    let bits = |at| {
        if remarks.values.is_kept(at) { remarks.values.length(at).abs() } else { f64::INFINITY }.to_bits()
    };
    let mut ways = Vec::from_iter(one_way.map(|(at, &(a, b))| (a.min(b), a.max(b), a > b, bits(at))));
    ways.sort_unstable();
    ways.dedup_by_key(|way| (way.0, way.1, way.2));
    ways.windows(2).filter(|two| (two[0].0, two[0].1) == (two[1].0, two[1].1)).find_map(|two| {
        let [there, back] = [two[0].3, two[1].3].map(f64::from_bits);
        let matters = there != back && there.min(back) <= radius && (!wanted.is_direct || there.max(back) > radius);
        let [a, b] = matters.then(|| [two[0].0, two[0].1].map(|end| excerpt(&*names.get(end))))?;
        Some(format!(
            "{a} to {b} is {there} and the way back is {back}; the shorter way was taken for both, here and elsewhere. \
             Give --directed to keep them apart, with --reverse if people travel to the server"
        ))
    })
}

/// Makes a site of each first end and a place of each second. A matrix has a site and a place for every node.
pub(super) fn part_sides(parsed: Parsed, format: Format) -> Result<Parsed> {
    let Parsed { nodes, mut links, names, mut remarks } = parsed;
    let is_matrix = std::mem::take(&mut remarks.is_matrix) || format == Format::Mtx;
    let mut is_on = [vec![is_matrix; nodes], vec![is_matrix; nodes]];
    for &(a, b) in &links {
        is_on[0][a as usize] = true;
        is_on[1][b as usize] = true;
    }
    for &place in &remarks.known_places {
        is_on[1][place as usize] = true;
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
    let unlinked = Vec::from_iter((0..nodes).filter(|&node| !is_on[0][node] && !is_on[1][node]));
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
    let mut sides = [Vec::new(), Vec::new()];
    let mut positions = [vec![0; nodes], vec![0; nodes]];
    for (side, listed) in sides.iter_mut().enumerate() {
        for node in (0..nodes).filter(|&node| is_on[side][node]) {
            positions[side][node] = listed.len() as Node;
            listed.push(names.get(node as Node).into());
        }
    }
    for link in &mut links {
        *link = (positions[0][link.0 as usize], positions[1][link.1 as usize]);
    }
    of_two_sides(sides, links, remarks)
}

/// `sides` has the names of the sites and of the places, and each link has an index into each.
pub(super) fn of_two_sides(
    sides: [Vec<String>; 2],
    mut links: Vec<(Node, Node)>,
    mut remarks: Remarks,
) -> Result<Parsed> {
    let (sites, nodes) = (sides[0].len(), sides[0].len() + sides[1].len());
    check_claim(nodes as u64, 0)?;
    for link in &mut links {
        link.1 += sites as Node;
    }
    remarks.sites = Some(sites);
    let names = SIDES
        .iter()
        .zip(&sides)
        .flat_map(|(side, names)| names.iter().map(move |name| format!("{side}:{name}")));
    Ok(Parsed { nodes, links, names: Names::listed(names), remarks })
}
