//! The parts of the search against brute force, on thousands of small problems.

mod improving;
mod proving;
mod reducing;

use super::{Best, Cover, Lists, Meter, Turn, count};
use locus_core::{Stop, graph::Graph, stream, stream::Stream};
use rand::{RngExt, seq::index};

/// Graphs of up to 14 nodes, mostly sparse, since that is where the rules fire.
fn small_covers(purpose: &str, how_many: u64) -> impl Iterator<Item = (Cover, Stream)> {
    (0..how_many).map(move |index| {
        let mut stream = stream::for_instance(1, purpose, index);
        let nodes = stream.random_range(1..=14);
        let links = (0..stream.random_range(0..=nodes * 5 / 2))
            .map(|_| (stream.random_range(0..nodes), stream.random_range(0..nodes)))
            .collect();
        (Cover::of_graph(Graph::from_links(nodes as usize, links).unwrap().adjacency()), stream)
    })
}

/// Covers of up to 20 candidates, whose needs have from `options[0]` to `options[1]` options. Unlike small graphs, most
/// have an optimum above the relaxation.
fn knotty_covers(purpose: &str, options: [usize; 2], how_many: u64) -> impl Iterator<Item = (Cover, Stream)> {
    (0..how_many).map(move |index| {
        let mut stream = stream::for_instance(2, purpose, index);
        let candidates = stream.random_range(options[1]..=20);
        let mut lists = Lists::empty(0);
        for _ in 0..stream.random_range(candidates..=2 * candidates) {
            let options = stream.random_range(options[0]..=options[1]);
            lists.push(index::sample(&mut stream, candidates, options).iter().map(|option| option as u32));
        }
        let parts = Cover::new(candidates, lists).components().into_iter();
        (parts.map(|(part, _)| part).max_by_key(Cover::size).unwrap(), stream)
    })
}

fn mixed_covers(purpose: &str, of_each: u64) -> impl Iterator<Item = (Cover, Stream)> {
    small_covers(purpose, of_each).chain(knotty_covers(purpose, [2, 4], of_each))
}

/// Finds an optimum: it tries every option of the first unmet need, with ever more servers allowed.
fn brute_force(cover: &Cover) -> Vec<bool> {
    fn completes(cover: &Cover, chosen: &mut [bool], servers: usize) -> bool {
        let is_unmet = |options: &&[u32]| options.iter().all(|&option| !chosen[option as usize]);
        let Some(options) = cover.options.iter().find(is_unmet) else { return true };
        for &option in options.iter().filter(|_| servers > 0) {
            chosen[option as usize] = true;
            if completes(cover, chosen, servers - 1) {
                return true;
            }
            chosen[option as usize] = false;
        }
        false
    }
    let mut chosen = vec![false; cover.candidates()];
    assert!((0..=cover.candidates()).any(|servers| completes(cover, &mut chosen, servers)));
    chosen
}

fn is_solution(cover: &Cover, chosen: &[bool]) -> bool {
    cover.options.iter().all(|options| options.iter().any(|&option| chosen[option as usize]))
}

fn starting_from(chosen: Vec<bool>) -> Best {
    Best { size: count(&chosen), chosen, bound: 1 }
}

/// Gives `work` a turn of at most `steps`, and checks the set that it leaves.
fn with_turn<T>(
    cover: &Cover,
    best: &mut Best,
    stream: &mut Stream,
    steps: u64,
    work: impl FnOnce(&mut Turn) -> T,
) -> T {
    let stop = Stop::default();
    let outcome =
        work(&mut Turn { cover, best, stream, meter: Meter::new(steps, &stop), width: 3, bytes: 1 << 28 });
    assert!(is_solution(cover, &best.chosen) && count(&best.chosen) == best.size, "{cover:?}");
    outcome
}
