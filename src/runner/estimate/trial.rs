//! Correcting the cost model by short trials on this machine. They count CPU time, which other users do not inflate.
//!
//! What is quick is timed on the job's own graphs. What is slow is timed on a smaller stand-in of the same mean degree.

use super::cost_model::{CostModel, SeriesCost, cache_misses};
use crate::ensemble::{Instance, Sample, Sampler};
use crate::job::{Plan, Point};
use locus_core::Stop;
use locus_core::system::{cpus, memory, stopwatch::Stopwatch};
use locus_input::generate::Model;
use locus_solve::{Algorithm, Workspace};
use std::sync::Arc;
use std::time::{Duration, Instant};

const ALL_TRIALS: Duration = Duration::from_secs(3);
/// Work whose estimate is longer than this is not tried. A search is given this long.
const LONGEST_TRIAL: Duration = Duration::from_millis(400);
/// Short work is repeated on further instances, for this long or this often.
const SHORTEST_TRIAL: Duration = Duration::from_millis(20);
const MOST_REPEATS: u32 = 30;
const STAND_IN_NODES: [u64; 3] = [100_000, 20_000, 2000];
/// Setting up a search takes about this long for each node and link.
const SETTING_UP_SECONDS: f64 = 1e-6;

pub(super) struct Trials(pub Instant);

impl Trials {
    /// Corrects the series of a point that have no samples yet. Returns the seconds that making an instance takes.
    pub fn at_point(&self, plan: &Plan, at: usize, costs: &mut CostModel) -> f64 {
        let point = &plan.manifest.points[at];
        let inputs = &plan.inputs[at];
        let making = inputs.origin.making().map_or(0.0, |making| making.seconds * cache_misses(point.nodes));
        let fits = memory::require(plan.footprint(at, u64::MAX).bytes(1), "a trial").is_ok();
        let wanted = if fits && self.can_try(making) { point.instances as usize } else { 0 };
        let stopwatch = Stopwatch::start();
        let make = |number| inputs.origin.instance(plan.manifest.seed, number).ok();
        let instances = Vec::from_iter(repeats().take(wanted).filter_map(make));
        let kind = point.model().map_or("file", Model::name);
        costs.learn(kind, point.edges, stopwatch.read().cpu / instances.len() as f64 / making);

        for (index, algorithm) in inputs.algorithms.iter().enumerate() {
            let label = algorithm.canonical();
            let cost = &mut costs.series[at][index];
            cost.correction = cost.correction.or_else(|| self.correction(algorithm, point, cost, &instances));
            if let Some(correction) = cost.correction {
                costs.learn(label, point.edges, correction);
            } else if !cost.is_anytime
                && !cost.is_program
                && costs.nearest_correction(label, point.edges).is_none()
                && let Some((links, correction)) = self.on_stand_in(algorithm, point)
            {
                costs.learn(label, links, correction);
            }
        }
        making * costs.nearest_correction(kind, point.edges).unwrap_or(1.0)
    }

    /// The links of the largest stand-in that could be timed, and the correction on it.
    fn on_stand_in(&self, algorithm: &Algorithm, point: &Point) -> Option<(u64, f64)> {
        let mean_degree = 2.0 * point.edges as f64 / point.nodes as f64;
        STAND_IN_NODES.into_iter().filter(|&nodes| nodes < point.nodes).find_map(|nodes| {
            let model: Model = format!("er:n={nodes},c={mean_degree}").parse().ok()?;
            let stand_in = Point { nodes, edges: model.edges(), ..Point::default() };
            let cost = SeriesCost::of(&stand_in, algorithm, None);
            if !self.can_try(cost.alone.max(model.generating_seconds())) {
                return None;
            }
            let instance = Arc::new(Instance::of_model(&model, 0, 0).ok()?);
            Some((stand_in.edges, self.correction(algorithm, &stand_in, &cost, &[instance])?))
        })
    }

    /// Times groups if most samples are in one, and otherwise single samples. It is none if the trial would take too
    /// long, ran out of time or failed.
    fn correction(
        &self,
        algorithm: &Algorithm,
        point: &Point,
        cost: &SeriesCost,
        instances: &[Arc<Instance>],
    ) -> Option<f64> {
        // Another program may take seconds to answer a stop, and its budget says enough.
        if cost.is_anytime && algorithm.program.is_some() {
            return None;
        }
        let setting_up = SETTING_UP_SECONDS * (point.nodes + point.edges) as f64;
        let alone = if cost.is_anytime { setting_up } else { cost.alone };
        let group = cost.preparing + cost.each_in_group * cost.group_size as f64;
        let (numbers, size, estimate) = if cost.singles < u64::from(point.samples) / 2 && self.can_try(group)
        {
            (cost.singles..cost.singles + 2 * cost.group_size as u64, cost.group_size, cost.each_in_group)
        } else {
            self.can_try(alone).then_some((0..1, 1, cost.alone))?
        };
        // An estimate may be a few times too low. A search plans to end at its deadline, so it counts as cut short
        // from halfway.
        let (limit, longest) = match cost.is_anytime {
            true => (LONGEST_TRIAL, LONGEST_TRIAL / 2),
            false => (ALL_TRIALS / 2, Duration::MAX),
        };
        cpus::thread_pool(1).ok()?.install(|| {
            let mut workspace = Workspace::default();
            let numbers = Vec::from_iter(numbers);
            let mut times = Vec::new();
            for (seed, instance) in repeats().zip(instances.iter().cycle()) {
                let started = Instant::now();
                let stop = Stop::default().within(Some(limit));
                let note = |sample: Sample| times.push(sample.cpu_seconds);
                let sampler = Sampler::new(instance, algorithm, seed.into());
                sampler.draw_each(&numbers, size, &mut workspace, &stop, note).ok()?;
                if started.elapsed() > longest {
                    return None;
                }
            }
            // The first call finds the cache cold, so it counts only if it is the only one.
            let warm = times.get(size..).filter(|rest| !rest.is_empty()).unwrap_or(&times);
            (!warm.is_empty()).then(|| warm.iter().sum::<f64>() / warm.len() as f64 / estimate)
        })
    }

    fn can_try(&self, seconds: f64) -> bool {
        seconds <= LONGEST_TRIAL.as_secs_f64() && self.0.elapsed() < ALL_TRIALS
    }
}

/// Counts from 0 until a trial that begins now has run long or often enough.
fn repeats() -> impl Iterator<Item = u32> {
    let started = Instant::now();
    (0..MOST_REPEATS).take_while(move |&number| number == 0 || started.elapsed() < SHORTEST_TRIAL)
}
