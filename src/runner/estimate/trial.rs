//! Calibrating the mechanisms' own rough costs on this machine.
//!
//! What is quick is timed on the job's own graphs. What is slow is timed on a smaller stand-in of the same
//! mean degree. Once the time for trials is spent, the trial nearest in size corrects the rough cost.

use super::Time;
use super::corrections::{Corrections, cache_misses};
use super::footprint::Footprint;
use crate::Stop;
use crate::ensemble::{Instance, Sample, Sampler};
use crate::generate::Model;
use crate::job::{Origin, Plan, Point};
use crate::solve::{Algorithm, Grouping, Workspace};
use crate::system::{cpus, memory};
use std::sync::Arc;
use std::time::{Duration, Instant};

const ALL_TRIALS: Duration = Duration::from_secs(3);
/// Nothing is tried whose rough cost is higher, and a search is given this long.
const LONGEST_TRIAL: Duration = Duration::from_millis(400);
/// Short work is repeated on further instances, for this long or this often. Its first run is cold.
const SHORTEST_TRIAL: Duration = Duration::from_millis(20);
const MOST_REPEATS: u32 = 30;
const STAND_IN_NODES: [u64; 3] = [100_000, 20_000, 2000];

pub(super) struct Trials<'p> {
    plan: &'p Plan,
    started: Instant,
    corrections: Corrections,
}

impl<'p> Trials<'p> {
    pub fn new(plan: &'p Plan) -> Trials<'p> {
        Trials { plan, started: Instant::now(), corrections: Default::default() }
    }

    /// The seconds to generate an instance, and the time of one sample of each algorithm. Those that are
    /// `known` from stored samples need no trial.
    pub fn at_point(&mut self, at: usize, known: &[Option<f64>]) -> (f64, Vec<Time>) {
        let point = &self.plan.manifest.points[at];
        let inputs = &self.plan.inputs[at];
        let fits = memory::require(Footprint::within(self.plan, at, u64::MAX).bytes(1), "a trial").is_ok();
        let (generating, instances) = match inputs.origin.making() {
            None => (0.0, if fits { inputs.origin.files().to_vec() } else { Vec::new() }),
            Some(making) => {
                self.generate(&inputs.origin, point, making.seconds, if fits { point.instances } else { 0 })
            }
        };
        let mut times = Vec::new();
        for ((algorithm, known), grouping) in inputs.algorithms.iter().zip(known).zip(self.plan.groupings(at))
        {
            let mut time = match *known {
                Some(seconds) => Time { seconds, is_upper_limit: false },
                None => self.sample(algorithm, point, &instances),
            };
            if let Some(grouping) = grouping.filter(|_| known.is_none() && !algorithm.is_anytime()) {
                time.seconds =
                    self.mean_with_groups(algorithm, point, &grouping, time.seconds, instances.first());
            }
            times.push(time);
        }
        (generating, times)
    }

    /// The mean seconds of an instance's samples, if a `single` one takes so long.
    fn mean_with_groups(
        &self,
        algorithm: &Algorithm,
        point: &Point,
        grouping: &Grouping,
        single: f64,
        instance: Option<&Arc<Instance>>,
    ) -> f64 {
        let (size, cost) = grouping.fitting(point.samples.into(), u64::MAX);
        let correction = single / algorithm.cost(point.nodes, point.edges).seconds;
        let preparing = correction * grouping.preparing.seconds;
        let mut group = correction * cost.seconds;
        if let Some(instance) = instance.filter(|_| self.can_try(preparing + group)) {
            // The first group is cold, so the second counts.
            let numbers = Vec::from_iter(grouping.singles..grouping.singles + 2 * size as u64);
            let sampler = Sampler::new(instance, algorithm, self.plan.manifest.seed);
            let stop = Stop::default().within(Some(ALL_TRIALS / 2));
            let note = |sample: Sample| group = sample.seconds * size as f64;
            // If it fails, the run itself will say why.
            let _ = sampler.draw_each(&numbers, size, &mut Workspace::default(), &stop, note);
        }
        let samples = f64::from(point.samples);
        let singles = grouping.singles as f64;
        (singles * single + preparing + ((samples - singles) / size as f64).ceil() * group) / samples
    }

    /// Times up to `most` instances, and keeps them for the algorithms.
    fn generate(
        &mut self,
        origin: &Origin,
        point: &Point,
        seconds: f64,
        most: u32,
    ) -> (f64, Vec<Arc<Instance>>) {
        let rough = seconds * cache_misses(point.nodes);
        let mut instances = Vec::new();
        let started = Instant::now();
        if self.can_try(rough) {
            for number in repeats(started).take(most as usize) {
                instances.extend(origin.instance(self.plan.manifest.seed, number));
            }
        }
        if instances.is_empty() {
            return (
                self.corrections.apply(point.model().map_or("file", Model::name), point.edges, rough),
                instances,
            );
        }
        let seconds = started.elapsed().as_secs_f64() / instances.len() as f64;
        self.corrections.learn(point.model().map_or("file", Model::name), point.edges, seconds / rough);
        (seconds, instances)
    }

    fn sample(&mut self, algorithm: &Algorithm, point: &Point, instances: &[Arc<Instance>]) -> Time {
        let label = algorithm.canonical();
        if algorithm.is_anytime() {
            /// Setting up a search takes about this long for each node and link.
            const SETTING_UP: f64 = 1e-6;
            let can_try = self.can_try(SETTING_UP * (point.nodes + point.edges) as f64);
            let ended_itself = can_try.then(|| self.time(algorithm, instances)).flatten();
            let budget = algorithm.cost(point.nodes, point.edges).seconds;
            return Time { seconds: ended_itself.unwrap_or(budget), is_upper_limit: ended_itself.is_none() };
        }
        let rough = rough_seconds(algorithm, point.nodes, point.edges);
        if let Some(seconds) = self.can_try(rough).then(|| self.time(algorithm, instances)).flatten() {
            self.corrections.learn(label, point.edges, seconds / rough);
            return Time { seconds, is_upper_limit: false };
        }
        if !self.corrections.knows(label) {
            self.try_stand_in(algorithm, point);
        }
        Time { seconds: self.corrections.apply(label, point.edges, rough), is_upper_limit: false }
    }

    fn try_stand_in(&mut self, algorithm: &Algorithm, point: &Point) {
        let mean_degree = 2.0 * point.edges as f64 / point.nodes as f64;
        for nodes in STAND_IN_NODES.into_iter().filter(|&nodes| nodes < point.nodes) {
            let Ok(model) = format!("er:n={nodes},c={mean_degree}").parse::<Model>() else { return };
            let rough = rough_seconds(algorithm, nodes, model.edges());
            if self.can_try(rough.max(model.generating_seconds()))
                && let Ok(instance) = Instance::of_model(&model, 0, 0)
                && let Some(seconds) = self.time(algorithm, &[Arc::new(instance)])
            {
                return self.corrections.learn(algorithm.canonical(), model.edges(), seconds / rough);
            }
        }
    }

    /// The mean time of a sample on one thread. It is none if one ran out of time, or failed.
    fn time(&self, algorithm: &Algorithm, instances: &[Arc<Instance>]) -> Option<f64> {
        // A rough cost may be a few times too low. A search plans to end at its deadline, and so counts as
        // cut short from halfway.
        let (limit, longest) = match algorithm.is_anytime() {
            true => (LONGEST_TRIAL, LONGEST_TRIAL / 2),
            false => (ALL_TRIALS / 2, Duration::MAX),
        };
        let draw_all = || {
            let mut workspace = Workspace::default();
            let mut times = Vec::new();
            for (number, instance) in repeats(Instant::now()).zip(instances.iter().cycle()) {
                // Later samples may be drawn as groups, which are timed apart.
                let singles = algorithm.grouping(instance.outline()).map_or(u64::MAX, |found| found.singles);
                let number = u64::from(number) % singles.max(1);
                let sampler = Sampler::new(instance, algorithm, self.plan.manifest.seed);
                let sample =
                    sampler.draw(number, &mut workspace, &Stop::default().within(Some(limit))).ok()??;
                times.push(Some(sample.seconds).filter(|&seconds| seconds < longest.as_secs_f64())?);
            }
            let warm = times.get(1..).filter(|rest| !rest.is_empty()).unwrap_or(&times);
            (!warm.is_empty()).then(|| warm.iter().sum::<f64>() / warm.len() as f64)
        };
        cpus::thread_pool(1).ok()?.install(draw_all)
    }

    fn can_try(&self, rough_seconds: f64) -> bool {
        rough_seconds <= LONGEST_TRIAL.as_secs_f64() && self.started.elapsed() < ALL_TRIALS
    }
}

/// Counts from 0 until a trial that began at `started` has run long or often enough.
fn repeats(started: Instant) -> impl Iterator<Item = u32> {
    (0..MOST_REPEATS).take_while(move |&number| number == 0 || started.elapsed() < SHORTEST_TRIAL)
}

fn rough_seconds(algorithm: &Algorithm, nodes: u64, edges: u64) -> f64 {
    algorithm.cost(nodes, edges).seconds * cache_misses(nodes)
}
