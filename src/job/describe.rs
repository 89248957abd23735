//! From a [`Source`] to the [`Point`] that describes its graphs. Each file is read into the cache on the way.

use super::identity::{GraphId, NetworkId};
use super::{Cache, InstanceFile, Origin, Point, Source};
use locus_core::base::error::{Place, Result, fail};
use locus_input::problem::{Placement, Rules};

/// Fills in the graphs of `point`. A placement problem is built for the first instance, so that a bad one is refused
/// before any computing. Building all of them here could take longer than a turn.
pub(super) fn describe(source: &Source, seed: u64, cache: &mut Cache, point: &mut Point) -> Result<()> {
    let Source::Placed { original, placement, .. } = source else {
        return describe_network(source, &Placement::default(), cache, point);
    };
    placement.check()?;
    describe_network(original, &Placement { refusers: None, ..placement.clone() }, cache, point)?;
    let network = Origin::open(point, &mut cache.mapped)?;

    let mut for_each_instance = placement.clone();
    if let NetworkId::File(_) | NetworkId::Files = point.graph.network() {
        // All else about a file's problem is in the cache already.
        for_each_instance = Placement {
            refusers: placement.refusers,
            skip_unreachable: placement.skip_unreachable,
            ..Placement::default()
        };
        // Two reaches of a sweep may give the same rows, and are still two points.
        let reach = Placement { hops: placement.hops, radius: placement.radius, ..Placement::default() };
        point.graph.add_settings(&reach.label());
    } else {
        placement.check_without_file("a model or a rewired graph")?;
    }
    point.settings = placement.settings();
    let network = network.instance(seed, 0)?;
    point.rules = Rules::of(&for_each_instance, network.graph())?;
    point.graph.add_settings(&point.rules.key());
    if point.rules.is_plain() {
        return Ok(());
    }

    let first = Origin::open(point, &mut cache.mapped)?.instance(seed, 0).at("instance 0")?;
    let skipped = point.rules.note_on_skipped(network.graph(), first.graph());
    cache.notes.extend(skipped.map(|note| format!("{}, instance 0: {note}", point.label)));
    if point.instance_files.is_empty() {
        point.edges = first.graph().edges() as u64;
    }
    Ok(())
}

/// Each file or graph is cached as the problem that `placement` poses on it. Models and shuffles stay as they are.
fn describe_network(
    source: &Source,
    placement: &Placement,
    cache: &mut Cache,
    point: &mut Point,
) -> Result<()> {
    let network = match source {
        Source::Placed { .. } => fail!(Input, "a placement problem cannot be rewired, nor placed again"),
        Source::Model(model) => {
            (point.nodes, point.edges) = (model.nodes(), model.edges());
            NetworkId::Model(model.clone())
        }
        Source::File { path, options, .. } => single_file(cache.of_file(path, options, placement)?, point),
        Source::Graph { graph, .. } => single_file(cache.of_graph(graph, placement)?, point),
        Source::Rewired { original, .. } => {
            describe_network(original, &Placement::default(), cache, point)?;
            let NetworkId::File(hash) = point.graph.network() else {
                fail!(Input, "only a single file or graph can be rewired");
            };
            cache.mapped[hash].graph().require_plain("rewiring")?;
            NetworkId::Rewired(hash.clone())
        }
        Source::Files { pattern, paths, options, .. } => {
            let Some(first) = paths.first() else { fail!(Input, "no file matches {}", pattern.display()) };
            let shared_folder =
                first.ancestors().skip(1).find(|folder| paths.iter().all(|path| path.starts_with(folder)));
            for path in paths {
                let name = path.strip_prefix(shared_folder.unwrap_or("".as_ref())).unwrap_or(path);
                let file = cache.of_file(path, options, placement)?;
                point.nodes = point.nodes.max(file.nodes);
                point.edges = point.edges.max(file.edges);
                point.instance_files.push(InstanceFile { name: name.to_string_lossy().into(), ..file });
            }
            NetworkId::Files
        }
    };
    point.graph = GraphId::new(network, &point.label);
    Ok(())
}

fn single_file(file: InstanceFile, point: &mut Point) -> NetworkId {
    (point.nodes, point.edges, point.csr) = (file.nodes, file.edges, Some(file.csr));
    NetworkId::File(file.hash)
}
