//! Seeded property tests: what is written in any format reads back as the same graph.

use super::writers::{in_every_format, in_every_wrapping, read, shape_as_named};
use crate::support::{linked, sampling::sample};
use locus_core::graph::{Graph, Names, Node};
use locus_input::formats::{self, ReadOptions, set, write::Output};
use proptest::collection::{btree_set, vec};
use proptest::{prelude::*, test_runner::RngSeed};

fn links_on(nodes: u32) -> impl Strategy<Value = Vec<(Node, Node)>> {
    vec((0..nodes, 0..nodes), 1..3 * nodes as usize)
}

fn graphs() -> impl Strategy<Value = Graph> {
    let any = (2..40u32).prop_flat_map(|nodes| links_on(nodes).prop_map(move |links| linked(nodes, links)));
    any.prop_filter("has a link", |graph| graph.edges() > 0)
}

/// With names that a careless writer or reader would take for something else.
fn awkwardly_named() -> impl Strategy<Value = Graph> {
    let names = btree_set("[a-c0-2#%\"',;é-]([a-c0-2#%\"',; ]{0,3}[a-c0-2\",;])?", 2..12);
    names.prop_flat_map(|names| {
        links_on(names.len() as u32)
            .prop_map(move |links| Graph::build(names.len(), links, Names::listed(&names)).unwrap().0)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(2016), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_format_reads_back(graph in graphs()) {
        for file in in_every_format(&graph) {
            let found = read(file.text.as_bytes(), file.name).map(|loaded| shape_as_named(&loaded.graph));
            prop_assert_eq!(found.map_err(|error| error.to_string()), Ok(file.shape), "{}", file.text);
        }
    }

    #[test]
    fn every_wrapping_reads_back(graph in graphs(), which in any::<prop::sample::Index>()) {
        let files = in_every_format(&graph);
        let file = which.get(&files);
        for (name, bytes) in in_every_wrapping(file.name, file.text.as_bytes()) {
            prop_assert_eq!(&shape_as_named(&read(&bytes, &name).unwrap().graph), &file.shape, "{}", name);
        }
    }

    #[test]
    fn the_builder_keeps_exactly_the_distinct_proper_links(links in links_on(20)) {
        let (graph, dropped) = Graph::build(20, links.clone(), Names::numbered(0)).unwrap();
        for node in 0..20 {
            let is_linked = |&other: &Node| other != node && (links.contains(&(node, other)) || links.contains(&(other, node)));
            prop_assert_eq!(graph.adjacency().neighbours(node), (0..20).filter(is_linked).collect::<Vec<_>>());
        }
        let loops = links.iter().filter(|(a, b)| a == b).count();
        prop_assert_eq!((dropped.loops as usize, dropped.duplicates as usize), (loops, links.len() - loops - graph.edges()));
    }

    #[test]
    fn our_own_files_keep_any_names(graph in awkwardly_named()) {
        let folder = tempfile::tempdir().unwrap();
        for path in ["g.csr", "g.txt"].map(|name| folder.path().join(name)) {
            Output::of(&path).unwrap().write(&graph, &path).unwrap();
            let found = formats::read(&path, &ReadOptions::default()).map(|loaded| shape_as_named(&loaded.graph));
            prop_assert_eq!(found.map_err(|error| error.to_string()), Ok(shape_as_named(&graph)));
        }
        let (servers, mut written) = (sample(&graph, "br").servers, Vec::new());
        set::write(&graph, &servers, &mut written).unwrap();
        prop_assert_eq!(set::read_from(&mut written.as_slice(), &graph).unwrap(), servers);
    }
}
