//! From the links of a file to its graph.

use super::parsed::{Form, Parsed};
use super::{Format, ReadOptions, arcs::Arcs, sides};
use locus_core::base::error::{Result, fail};
use locus_core::graph::{Dropped, Graph};

/// A graph, and how its file was read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The graph.
    pub graph: Graph,
    /// The format that it was read as.
    pub format: Format,
    /// The loops and duplicates left out.
    pub dropped: Dropped,
    /// What was ignored, for the user to see.
    pub notes: Vec<String>,
    /// The links with their directions and lengths, if a placement problem needs them.
    #[doc(hidden)]
    pub arcs: Option<Arcs>,
    /// The name and coordinates of each node for which the file gives an x and a y.
    pub points: Vec<(String, [f64; 2])>,
}

impl Loaded {
    pub(super) fn of(graph: Graph, format: Format) -> Loaded {
        Loaded { graph, format, dropped: Dropped::default(), notes: vec![], arcs: None, points: vec![] }
    }

    pub(super) fn build(mut parsed: Parsed, format: Format, options: &ReadOptions) -> Result<Loaded> {
        if options.wants_values() && !parsed.links.values.are_wanted() {
            fail!(Input, "these links have no values; they were read as {format}");
        }
        let points = (0..).zip(&parsed.points).filter(|(_, point)| point.iter().all(|at| at.is_finite()));
        let points = points.map(|(node, &point)| (parsed.names.get(node).into(), point)).collect();
        parsed.links.values.check(parsed.links.ends.len(), options)?;
        if matches!(format, Format::Mtx | Format::Npz) {
            parsed.notes.extend(parsed.links.values.add_up_repeats(&parsed.links.ends));
        }
        if options.wanted.two_sided && !matches!(parsed.form, Form::Sides(_)) {
            let is_matrix = parsed.form == Form::Square || format == Format::Mtx;
            let everywhere = Vec::from_iter((0..parsed.nodes as u32).filter(|_| is_matrix));
            parsed = sides::part(parsed, [&everywhere, &everywhere], options)?;
        }
        let arcs = options.wanted.is_any().then(|| Arcs::of(&parsed, options)).transpose()?;

        let Parsed { nodes, names, mut links, form, mut notes, .. } = parsed;
        notes.extend(links.values.drop_links(&mut links.ends));
        let has_arcs = (links.has_arcs || form == Form::Square) && !links.are_mutual();
        if form == Form::Square && !has_arcs {
            links.ends.retain(|(row, column)| row <= column);
        }
        let (graph, dropped) = Graph::build(nodes, links.ends, names)?;
        if options.leaves_values_open()
            && let Some(name) = &links.values.varied
            && has_every_pair(&graph, form)
        {
            fail!(
                Input,
                "every pair has a value, so every pair would be linked. Give --radius R --length {name} if the values are \
                 distances, --weight {name} --min-weight W to keep the high ones, or --weight none to keep all"
            );
        }
        if has_arcs && arcs.is_none() && !options.wanted.undirected {
            notes.push("directions were ignored: each arc is a link; with --directed a server reaches only along its arcs".into());
        }
        if links.values.are_present && options.leaves_values_open() {
            notes.push(IGNORED_VALUES.into());
        }
        if dropped != Dropped::default() && arcs.is_none() {
            notes.push(format!(
                "dropped {} loops and {} duplicate or reversed links",
                dropped.loops, dropped.duplicates
            ));
        }
        Ok(Loaded { graph, format, dropped, notes, arcs, points })
    }
}

pub(super) const IGNORED_VALUES: &str =
    "weights and other attributes were ignored; --min-weight keeps only the heavier links";

/// Whether the graph is complete, or complete between two sides. A list of links may be so by chance if it is tiny.
fn has_every_pair(graph: &Graph, form: Form) -> bool {
    let (nodes, links) = (graph.nodes(), graph.edges());
    let joins_all = |side: usize, least| side.min(nodes - side) >= least && links == side * (nodes - side);
    let is_complete = links == nodes * (nodes - 1) / 2;
    match form {
        Form::Square => is_complete && nodes >= 3,
        Form::Sides(sites) => joins_all(sites, 2),
        Form::Links => {
            let side = graph.adjacency().degree(0);
            let is_of_a_side = |degree: u32| [side, nodes - side].contains(&(degree as usize));
            is_complete && nodes >= 4 || joins_all(side, 3) && graph.adjacency().degrees().all(is_of_a_side)
        }
    }
}
