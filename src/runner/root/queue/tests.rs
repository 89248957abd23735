//! The queue under simulated workers, on which each task takes just its estimate.

use super::{CostModel, Queue, batch_seconds};
use crate::job::{Cache, Experiment, Job, Plan, Shard, Source};
use crate::results::Ledger;
use locus_core::system::scratch_file::ScratchFile;
use std::collections::HashSet;

/// A model, its instances and samples, and its algorithms.
type Part<'p> = (&'p str, u32, u32, &'p [&'p str]);

struct Simulation {
    /// How long each worker was busy.
    seconds: Vec<f64>,
    longest_sample: f64,
    generated: usize,
    first_point: usize,
    batch_sizes: Vec<usize>,
}

fn simulate(parts: &[Part], workers: usize, shard: Shard) -> Simulation {
    let mut job = Job::new(1);
    for (index, &(model, instances, samples, algorithms)) in parts.iter().enumerate() {
        let mut experiment =
            Experiment::new(&index.to_string()).unwrap().instances(instances).samples(samples);
        for algorithm in algorithms {
            experiment = experiment.algorithm(algorithm.parse().unwrap()).unwrap();
        }
        job = job.with(experiment.graph(Source::Model(model.parse().unwrap())).unwrap()).unwrap();
    }
    let plan = Plan::of(&job, shard, &mut Cache::for_output("unused".as_ref(), false)).unwrap();
    let ledger = Ledger::new(plan.manifest.clone(), ScratchFile::discarding()).unwrap();
    let footprints: Vec<_> = (0..parts.len()).map(|at| plan.footprint(at, u64::MAX)).collect();
    let costs = CostModel::of_plan(&plan, &ledger);
    let mut queue = Queue::new(&plan, &ledger, &costs, &footprints, workers);

    let mut simulation = Simulation {
        seconds: vec![0.0; workers],
        longest_sample: 0.0,
        generated: 0,
        first_point: 0,
        batch_sizes: Vec::new(),
    };
    let mut held = vec![None; workers];
    let mut dealt = HashSet::new();
    while let Some(batch) = queue.next_batch(&ledger, |_| true) {
        let seconds = &mut simulation.seconds;
        let worker = (0..workers).min_by(|&a, &b| seconds[a].total_cmp(&seconds[b])).unwrap();
        let point = &plan.manifest.points[batch.point];
        if dealt.is_empty() {
            simulation.first_point = batch.point;
        }
        simulation.batch_sizes.push(batch.tasks.len());
        for index in batch.tasks {
            let task = point.task(index);
            assert!(
                dealt.insert((batch.point, index)) && plan.manifest.owner(point)(task.instance, task.sample)
            );
            let each = costs.series[batch.point][task.algorithm].alone;
            seconds[worker] += each;
            simulation.longest_sample = simulation.longest_sample.max(each);
            let instance = Some((batch.point, task.instance));
            simulation.generated += usize::from(std::mem::replace(&mut held[worker], instance) != instance);
        }
    }
    assert!(queue.is_empty() && dealt.len() as u64 == ledger.planned());
    simulation
}

impl Simulation {
    /// From the first worker to finish to the last, in longest samples.
    fn spread(&self) -> f64 {
        let highest = self.seconds.iter().copied().fold(0.0, f64::max);
        (highest - self.seconds.iter().copied().fold(highest, f64::min)) / self.longest_sample
    }
}

const GRAPH: &str = "er:n=100000,c=10";
const MIX: &[&str] = &["br", "lc", "bpd"];

#[test]
fn every_task_is_dealt_once_and_workers_end_within_about_a_sample() {
    for workers in [1, 2, 3, 7, 64] {
        for (instances, samples) in [(1, 1), (1, 3), (3, 1), (1, 200), (16, 1), (5, 7), (200, 2)] {
            for shard in [Shard::WHOLE, Shard { index: 1, count: 3 }] {
                let parts =
                    [("rr:n=30000,c=4", 3, 50, &["greedy", "lc"][..]), (GRAPH, instances, samples, MIX)];
                let spread = simulate(&parts, workers, shard).spread();
                assert!(
                    spread <= 1.3,
                    "{spread} with {workers} workers, {instances} × {samples}, shard {shard}"
                );
            }
        }
    }
}

#[test]
fn an_instance_is_generated_once_unless_that_would_idle_a_worker() {
    assert_eq!(simulate(&[(GRAPH, 16, 1, MIX)], 3, Shard::WHOLE).generated, 16);
    assert_eq!(simulate(&[(GRAPH, 16, 1, &["br", "lc", "greedy"])], 3, Shard::WHOLE).generated, 16);
    assert!(simulate(&[(GRAPH, 16, 20, &["lc"])], 3, Shard::WHOLE).generated <= 20);
    assert_eq!(simulate(&[(GRAPH, 1, 3, &["bpd"])], 3, Shard::WHOLE).generated, 3);
}

#[test]
fn a_slow_last_point_goes_first_but_after_negligible_ones() {
    let slow: Part = ("er:n=1e6,c=10", 1, 1, &["bpd"]);
    let simulation = simulate(&[(GRAPH, 1, 6700, &["lc"]), slow], 3, Shard::WHOLE);
    assert!(simulation.first_point == 1 && simulation.spread() < 0.02, "{:?}", simulation.seconds);
    assert_eq!(simulate(&[slow, ("er:n=100,c=4", 1, 4, &["lc"])], 3, Shard::WHOLE).first_point, 1);
}

#[test]
fn groups_stay_whole_unless_that_would_idle_a_worker() {
    let sizes = |algorithm, samples, workers| {
        simulate(&[("er:n=1e7,c=10", 1, samples, &[algorithm])], workers, Shard::WHOLE).batch_sizes
    };
    assert_eq!(sizes("lc", 960, 4)[..20], [&[1; 16][..], &[16; 4]].concat());
    assert!(sizes("lc", 960, 4).iter().filter(|&&size| size == 16).count() >= 54);
    for (samples, workers) in [(17, 17), (40, 40), (41, 40), (100, 64), (960, 128), (960, 2000)] {
        // The strict rule costs the same, and has no groups.
        let [in_groups, single] = ["lc", "lc:rule=strict"].map(|rule| sizes(rule, samples, workers).len());
        assert!(in_groups >= single.min(workers), "{in_groups} batches of {samples} samples for {workers}");
    }
}

#[test]
fn batches_halve_unless_the_root_could_not_keep_up() {
    // Each worker has 0.2 s to do.
    assert_eq!(batch_seconds(0.2 * 64.0, 64), 0.1);
    assert_eq!(batch_seconds(0.2 * 8192.0, 8192), 0.2);
    assert_eq!(batch_seconds(1e6, 64), 1.0);
}
