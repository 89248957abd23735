//! Cutting the tasks that are left into batches, by their estimated cost.
//!
//! - The longest samples go first, so that the short ones fill the gaps at the end.
//! - Each round deals half of what is left evenly among the workers ("factoring"), so the last batches are
//!   single samples, and slow and fast workers finish together. Where samples are so short and workers
//!   so many that the root could not keep up with that, batches stay larger.
//! - Samples that are drawn as a group stay in one batch, unless that would idle a worker. Each counts as much as a
//!   single sample, since the gain of a group is hard to foresee.
//! - An instance of a model stays in one batch, and is generated once, unless that would idle a worker.

use crate::job::{Plan, Task};
use crate::runner::estimate::{CostModel, SeriesCost};
use crate::{ensemble::Footprint, results::Ledger, runner::ranks::message::Batch};
use std::{cmp::Reverse, collections::BTreeSet};

/// Keeps a message small, and the records of a batch within the cache.
const LARGEST_BATCH: usize = 4096;
/// A sample that reports lists takes kilobytes, and a whole batch may wait in memory.
const LARGEST_BATCH_OF_LISTS: usize = 256;
/// Bounds the harm of an estimate that is far too low, and the work that a lost rank takes with it.
const LONGEST_BATCH_SECONDS: f64 = 1.0;
/// A generous figure for the root's time to hand out a batch and take its report.
const SECONDS_PER_BATCH: f64 = 30e-6;
const SHORTEST_TASK_SECONDS: f64 = 1e-6;
/// The cheapest points go first while they add up to this share of the job. They could fill no gap, and
/// so they are saved before any long sample begins.
const NEGLIGIBLE_SHARE: f64 = 1e-3;
/// A batch grows by up to this share to finish its instance.
const STRETCH: f64 = 0.25;

/// A point, and some of its tasks.
type Piece = (usize, Vec<u32>);

#[derive(Default)]
pub struct Queue {
    workers: usize,
    points: Vec<Backlog>,
    /// The points with tasks left, by the bits of their priority.
    order: BTreeSet<(Reverse<u64>, usize)>,
    /// The tasks of silent ranks.
    returned: Vec<Piece>,
    seconds_left: f64,
    batch_seconds: f64,
    left_in_round: usize,
    batches_dealt: u64,
}

impl Queue {
    pub fn new(
        plan: &Plan,
        ledger: &Ledger,
        costs: &CostModel,
        footprints: &[Footprint],
        workers: usize,
    ) -> Queue {
        let mut points: Vec<Backlog> =
            (0..plan.inputs.len()).map(|at| Backlog::new(plan, ledger, costs, at, &footprints[at])).collect();
        let seconds_left: f64 = points.iter().map(|backlog| backlog.seconds_left).sum();
        let mut cheapest_first: Vec<&mut Backlog> = points.iter_mut().collect();
        cheapest_first.sort_by(|one, other| one.seconds_left.total_cmp(&other.seconds_left));
        let mut so_far = 0.0;
        for backlog in cheapest_first {
            so_far += backlog.seconds_left;
            backlog.is_negligible = so_far <= NEGLIGIBLE_SHARE * seconds_left;
        }
        let order = points.iter().filter_map(Backlog::place).collect();
        Queue { workers, points, order, seconds_left, ..Queue::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.order.is_empty() && self.returned.is_empty()
    }

    /// The next batch at a point that the worker `has_memory` for.
    pub fn next_batch(&mut self, ledger: &Ledger, has_memory: impl Fn(usize) -> bool) -> Option<Batch> {
        let returned = self.next_returned(ledger, &has_memory);
        let is_returned = returned.is_some();
        let (point, tasks) = returned.or_else(|| self.next_new(ledger, &has_memory))?;
        let nodes_wanted = self.points[point].nodes_wanted(ledger, &tasks, is_returned);
        let to_beat = ledger.series_at(point).iter().map(|series| series.best.map(|best| best.0)).collect();
        self.batches_dealt += 1;
        let group_sizes = self.points[point].group_sizes.clone();
        Some(Batch { id: self.batches_dealt, point, tasks, to_beat, group_sizes, nodes_wanted })
    }

    /// Deals what is unfinished of `batch` again, before anything else and in pieces for all workers.
    pub fn take_back(&mut self, batch: &Batch, ledger: &Ledger) {
        let tasks = unfinished(batch.point, &batch.tasks, ledger);
        let pieces = tasks.chunks(tasks.len().div_ceil(self.workers).max(1));
        self.returned.extend(pieces.map(|piece| (batch.point, piece.to_vec())));
    }

    fn next_returned(&mut self, ledger: &Ledger, has_memory: impl Fn(usize) -> bool) -> Option<Piece> {
        loop {
            let at = self.returned.iter().rposition(|piece| has_memory(piece.0))?;
            let (point, tasks) = self.returned.remove(at);
            // Its rank may have woken and finished it.
            let tasks = unfinished(point, &tasks, ledger);
            if !tasks.is_empty() {
                return Some((point, tasks));
            }
        }
    }

    fn next_new(&mut self, ledger: &Ledger, has_memory: impl Fn(usize) -> bool) -> Option<Piece> {
        let place = *self.order.iter().find(|place| has_memory(place.1))?;
        self.order.remove(&place);
        if self.left_in_round == 0 {
            self.batch_seconds = batch_seconds(self.seconds_left, self.workers);
            self.left_in_round = self.workers;
        }
        // What is left for each worker, if this round were the last.
        let last_share = self.seconds_left / self.left_in_round as f64;
        self.left_in_round -= 1;
        let backlog = &mut self.points[place.1];
        // Instances of one point cost alike, so among them an even share can be trusted. Between points
        // the estimates differ in their errors, and only half of it is.
        let fair_share = backlog.seconds_left.max(self.seconds_left / 2.0) / self.workers as f64;
        let before = backlog.seconds_left;
        let tasks = backlog.cut(ledger, self.batch_seconds, fair_share, last_share);
        self.seconds_left -= before - backlog.seconds_left;
        self.order.extend(backlog.place());
        Some((place.1, tasks))
    }
}

fn unfinished(point: usize, tasks: &[u32], ledger: &Ledger) -> Vec<u32> {
    let is_done = |index| ledger.has(point, ledger.manifest.points[point].task(index));
    tasks.iter().copied().filter(|&index| !is_done(index)).collect()
}

fn batch_seconds(seconds_left: f64, workers: usize) -> f64 {
    let even_share = seconds_left / workers as f64;
    let lasts_a_round = workers as f64 * SECONDS_PER_BATCH;
    (even_share / 2.0).min(LONGEST_BATCH_SECONDS).max(lasts_a_round.min(even_share))
}

/// The tasks left at one point: instance by instance, and in each the slowest algorithm first.
#[derive(Default)]
struct Backlog {
    point: usize,
    /// For each algorithm, the time of a single sample.
    seconds_each: Vec<f64>,
    group_sizes: Vec<usize>,
    /// For each algorithm, the first sample that is drawn in a group.
    first_in_group: Vec<u64>,
    slowest_first: Vec<usize>,
    /// The time to make an instance. It is none for a file.
    generating: Option<f64>,
    is_negligible: bool,
    seconds_left: f64,
    /// The next task, and its algorithm's place in `slowest_first`.
    next: Option<(Task, usize)>,
    seconds_left_of_instance: f64,
    has_later_instances: bool,
    /// The last instance whose nodes a batch was asked for.
    last_asked: Option<u32>,
}

impl Backlog {
    fn new(plan: &Plan, ledger: &Ledger, costs: &CostModel, point: usize, footprint: &Footprint) -> Backlog {
        let corrected = |(index, cost): (usize, &SeriesCost)| {
            (costs.correction(&plan.manifest.points[point], point, index) * cost.alone)
                .max(SHORTEST_TASK_SECONDS)
        };
        let seconds_each: Vec<f64> = costs.series[point].iter().enumerate().map(corrected).collect();
        let mut slowest_first: Vec<usize> = (0..seconds_each.len()).collect();
        slowest_first.sort_by(|&one, &other| seconds_each[other].total_cmp(&seconds_each[one]));
        let left = ledger.series_at(point).iter().map(|series| series.left() as f64);
        let mut backlog = Backlog {
            point,
            seconds_left: left.zip(&seconds_each).map(|(left, each)| left * each).sum(),
            seconds_each,
            group_sizes: footprint.group_sizes.clone(),
            first_in_group: costs.series[point].iter().map(|cost| cost.singles).collect(),
            slowest_first,
            generating: plan.inputs[point].origin.making().map(|making| making.seconds),
            ..Backlog::default()
        };
        if ledger.left_at(point) > 0 {
            backlog.enter_instance(ledger, 0);
        }
        backlog
    }

    /// The point's key in [`Queue::order`], if it has a task left.
    fn place(&self) -> Option<(Reverse<u64>, usize)> {
        let (next, _) = self.next?;
        let slowest = if self.has_later_instances { self.slowest_first[0] } else { next.algorithm };
        let priority = if self.is_negligible { f64::INFINITY } else { self.seconds_each[slowest] };
        // The bits of a float that is not negative order as it does.
        Some((Reverse(priority.to_bits()), self.point))
    }

    /// At least one task, and about `wanted` seconds of them. An instance is kept whole up to `fair_share`, and
    /// a group up to `last_share`.
    fn cut(&mut self, ledger: &Ledger, wanted: f64, fair_share: f64, last_share: f64) -> Vec<u32> {
        let mut columns = ledger.series_at(self.point).iter().flat_map(|series| &series.columns);
        let has_lists = columns.any(|column| column.observable.kind.is_series());
        let largest = if has_lists { LARGEST_BATCH_OF_LISTS } else { LARGEST_BATCH };
        let mut tasks = Vec::new();
        let mut seconds = 0.0;
        let mut last: Option<Task> = None;
        // The further samples that the last task's group can take.
        let mut places_in_group = 0;
        while let Some((task, place)) = self.next.filter(|_| tasks.len() < largest) {
            let rest = self.seconds_left_of_instance;
            let finishes_instance =
                |generating: f64| rest <= generating.max(STRETCH * seconds) || seconds + rest <= fair_share;
            let each = self.seconds_each[task.algorithm];
            let joins_group = places_in_group > 0
                && last
                    .is_some_and(|last| (last.instance, last.algorithm) == (task.instance, task.algorithm));
            let goes_on = match last {
                None => true,
                Some(last) if last.instance != task.instance => seconds + rest <= wanted,
                Some(_) if joins_group && seconds + each / 2.0 < last_share => true,
                Some(_) => seconds < wanted || self.generating.is_some_and(finishes_instance),
            };
            if !goes_on {
                break;
            }
            tasks.push(ledger.manifest.points[self.point].index_of(task));
            last = Some(task);
            places_in_group = match joins_group {
                true => places_in_group - 1,
                false if u64::from(task.sample) < self.first_in_group[task.algorithm] => 0,
                false => self.group_sizes[task.algorithm] - 1,
            };
            seconds += each;
            self.seconds_left -= each;
            self.seconds_left_of_instance -= each;
            let next = self.pending(ledger, task.instance, place, task.sample + 1).next();
            self.next = next;
            if next.is_none() {
                self.enter_instance(ledger, task.instance + 1);
            }
        }
        tasks
    }

    /// With `keep`, the first batch at each instance of a model sends its nodes. Tasks that are dealt again may have
    /// been in that batch.
    fn nodes_wanted(&mut self, ledger: &Ledger, tasks: &[u32], is_returned: bool) -> Vec<u32> {
        let point = &ledger.manifest.points[self.point];
        if !point.keep.is_any() || point.model().is_none() {
            return Vec::new();
        }
        let mut instances: Vec<u32> = tasks.iter().map(|&index| point.task(index).instance).collect();
        instances.dedup();
        instances.retain(|&instance| {
            !ledger.has_node_table(self.point, instance) && (is_returned || Some(instance) > self.last_asked)
        });
        self.last_asked = self.last_asked.max(instances.last().copied());
        instances
    }

    /// Moves on to the first instance from `first` that has a task left.
    fn enter_instance(&mut self, ledger: &Ledger, first: u32) {
        let instances = ledger.manifest.points[self.point].instances;
        self.next = (first..instances).find_map(|instance| self.pending(ledger, instance, 0, 0).next());
        if let Some((next, _)) = self.next {
            let tasks = self.pending(ledger, next.instance, 0, 0);
            self.seconds_left_of_instance = tasks.map(|(task, _)| self.seconds_each[task.algorithm]).sum();
            self.has_later_instances = next.instance + 1 < instances;
        }
    }

    /// The unfinished tasks of an instance, from one sample of the algorithm at `first_place` onwards.
    fn pending<'b>(
        &'b self,
        ledger: &'b Ledger,
        instance: u32,
        first_place: usize,
        first_sample: u32,
    ) -> impl Iterator<Item = (Task, usize)> + 'b {
        let point = &ledger.manifest.points[self.point];
        let is_ours = ledger.manifest.owner(point);
        let of_algorithm = move |place: usize| {
            let samples = if place == first_place { first_sample } else { 0 }..point.samples;
            samples
                .map(move |sample| (Task { instance, sample, algorithm: self.slowest_first[place] }, place))
        };
        (first_place..self.slowest_first.len())
            .flat_map(of_algorithm)
            .filter(move |&(task, _)| is_ours(instance, task.sample) && !ledger.has(self.point, task))
    }
}

#[cfg(test)]
mod tests;
