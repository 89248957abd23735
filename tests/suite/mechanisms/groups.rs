//! Samples that are drawn in groups: they are independent, and nothing but their number tells them apart.

use crate::support::linked;
use crate::support::sampling::{Kernel, Probabilities, exact, fits};
use locus::ensemble::{Instance, Sample, Sampler};
use locus::graph::{Adjacency, Node};
use locus::solve::{
    Algorithm, Cost, Grouping, Mechanism, Mechanisms, Outline, Prepared, Solution, Workspace,
};
use locus::{Result, Stop, stream::Stream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

fn draw(instance: &Instance, algorithm: &Algorithm, samples: u64, threads: usize) -> Result<Vec<Sample>> {
    let mut drawn = Vec::new();
    let sampler = Sampler::new(instance, algorithm, 1);
    sampler.draw_many(samples, Some(threads), &Stop::default(), |sample| drawn.push(sample))?;
    drawn.sort_by_key(|sample| sample.number);
    assert!(drawn.iter().map(|sample| sample.number).eq(0..samples));
    Ok(drawn)
}

fn instance(model: &str) -> Instance {
    Instance::of_model(&model.parse().unwrap(), 1, 0).unwrap()
}

#[test]
fn any_two_lanes_have_the_odds_of_independent_samples() {
    const LANES: usize = 16;
    let joined = |one: &[Node], other: &[Node]| [one, &[Node::MAX], other].concat();
    for algorithm in ["lc", "greedy"] {
        let (graph, single) = exact(algorithm).into_iter().min_by_key(|case| case.1.len()).unwrap();
        assert!(single.len() > 1);
        let pairs = single.iter().flat_map(|one| single.iter().map(move |other| (one, other)));
        let odds: Probabilities =
            pairs.map(|(one, other)| (joined(one.0, other.0), one.1 * other.1)).collect();
        let drawn = Kernel::Lanes.draw(&graph, algorithm, 20_000 * LANES);
        let fit = |one: usize, other: usize| {
            fits(drawn.chunks(LANES).map(|group| joined(&group[one].servers, &group[other].servers)), &odds)
        };
        for lane in 0..LANES {
            assert!((0..lane).all(|other| fit(lane, other)), "lane {lane} of {algorithm}");
            assert!(!fit(lane, lane));
        }
    }
}

#[test]
fn a_sample_is_the_same_among_any_number_on_any_threads_and_alone() {
    let instance = instance("sf:n=6000,c=6,gamma=2.4");
    for (algorithm, singles) in [("lc:record=true", 4), ("greedy:polish=true", 16)] {
        let algorithm = algorithm.parse().unwrap();
        let all = draw(&instance, &algorithm, singles + 64, 1).unwrap();
        assert!(all.iter().all(|sample| sample.group == if sample.number < singles { 1 } else { 16 }));
        for (samples, threads) in [(1, 1), (17, 1), (21, 1), (40, 3), (63, 7)] {
            let some = draw(&instance, &algorithm, samples, threads).unwrap();
            assert!(
                some.iter().zip(&all).all(|(one, same)| one.solution == same.solution),
                "{samples} samples"
            );
        }
        let alone =
            Sampler::new(&instance, &algorithm, 1).draw(50, &mut Workspace::default(), &Stop::default());
        assert!(alone.unwrap().unwrap().solution == all[50].solution);
    }
}

#[test]
fn groups_shrink_so_that_every_thread_has_one() {
    let (instance, algorithm) = (instance("er:n=100,c=4"), "lc".parse().unwrap());
    for (samples, threads, size) in [(16 + 8, 8, 1), (16 + 24, 8, 3), (16 + 36, 2, 9), (16 + 64, 2, 16)] {
        let drawn = draw(&instance, &algorithm, samples, threads).unwrap();
        assert!(
            drawn[16..].iter().all(|sample| sample.group == size),
            "{samples} samples on {threads} threads"
        );
    }
}

/// A change here changes samples that users have drawn.
#[test]
fn the_graph_chooses_the_kernel() {
    let cases = [
        ("er:n=3000,c=60", [true, true]),
        ("er:n=5000,c=3", [true, true]),
        ("er:n=5000,c=10", [true, false]),
        ("er:n=5000,c=30", [false, false]),
        ("sf:n=20000,c=30,gamma=2.2", [true, true]),
    ];
    for (model, expected) in cases {
        let instance = instance(model);
        let is_grouped = |text: &str| draw(&instance, &text.parse().unwrap(), 18, 1).unwrap()[17].group > 1;
        assert_eq!(["lc", "greedy"].map(is_grouped), expected, "{model}");
    }
}

/// All nodes serve. With a `fault`, the last sample of each group is wrong.
#[derive(Debug)]
struct InFives {
    fault: u64,
    preparations: AtomicU32,
}

impl Mechanism for InFives {
    fn run(&self, _: Adjacency, _: &mut Stream, _: &mut Workspace, _: &Stop) -> Option<Solution> {
        panic!("there are no singles")
    }

    fn grouping(&self, _: Outline) -> Option<Grouping> {
        Some(Grouping::new(5, Cost::new(0.0, 1e-6)))
    }

    fn prepare(&self, graph: Adjacency) -> Prepared {
        assert_eq!(self.preparations.fetch_add(1, Relaxed), 0, "it prepares twice");
        Prepared::new(Vec::from_iter(graph.all_nodes()))
    }

    fn run_group(
        &self,
        _: Adjacency,
        prepared: &Prepared,
        streams: &mut [Stream],
        _: &mut Workspace,
        _: &Stop,
    ) -> Option<Vec<Solution>> {
        let mut group = vec![Solution::new(prepared.get::<Vec<Node>>()?.clone()); streams.len()];
        let last = &mut group.last_mut()?.servers;
        match self.fault {
            0 => {}
            1 => last.truncate(1),
            2 => last.push(1),
            3 => last.push(3),
            _ => drop(group.pop()),
        }
        Some(group)
    }
}

#[test]
fn a_programs_own_mechanism_prepares_once_and_each_sample_of_its_groups_is_verified() {
    let build = |options: &mut locus::solve::Spec| -> Result<Arc<dyn Mechanism>> {
        Ok(Arc::new(InFives { fault: options.count("fault", Some(0), 0..=4)?, preparations: 0.into() }))
    };
    let mechanisms = Mechanisms::default().with("fives", &["fault"], build).unwrap();
    let path = Instance::of_graph(linked(3, [(0, 1), (1, 2)]));
    let with =
        |fault, threads| draw(&path, &mechanisms.algorithm(&format!("fives:fault={fault}"))?, 300, threads);
    assert!(with(0, 3).unwrap().iter().all(|sample| sample.group == 5));
    for (fault, cause) in (1..).zip(["node 2 is unserved", "listed twice", "not among", "4 samples for 5"]) {
        let error = with(fault, 1).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
