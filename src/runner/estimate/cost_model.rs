//! The one model of how much CPU time samples take. The queue, the dry run and the time to go all ask it.
//!
//! It starts from each mechanism's own estimate, and multiplies that by a *correction*: a measured time divided by its
//! estimate. A series that has no measurement takes the correction of its algorithm on the graph nearest in size.

use super::Time;
use crate::job::{Plan, Point};
use crate::results::Ledger;
use locus_solve::{Algorithm, Grouping, Outline};

/// Past this many nodes the work leaves the cache, and its cost for each link grows as this power.
const CACHED_NODES: f64 = 1e5;
const CACHE_EXPONENT: f64 = 0.35;
/// The estimate for each node and link if the mechanism is not at hand. Its first sample corrects this.
const UNKNOWN_SECONDS: f64 = 1e-6;
const SHORTEST_SAMPLE: f64 = 1e-7;
/// Graphs whose numbers of links differ by less than this share count as equally large.
const SAME_SIZE: f64 = 0.1;
/// The share of its budget that an anytime algorithm is expected to use. It weighs as much as one measured graph.
const USUAL_SHARE_OF_BUDGET: f64 = 0.6;

pub struct CostModel {
    /// For each point, for each algorithm.
    pub series: Vec<Vec<SeriesCost>>,
    /// By an algorithm's label or a model's name: the links of each measured graph, and its correction.
    corrections: foldhash::HashMap<String, Vec<(u64, f64)>>,
}

/// A mechanism's own estimates for one series, in seconds.
#[derive(Default)]
pub struct SeriesCost {
    /// The first samples of an instance are drawn one by one. These are their number, and the time of each.
    pub singles: u64,
    pub alone: f64,
    /// The later samples are drawn in groups, once the instance is prepared.
    pub preparing: f64,
    pub group_size: usize,
    pub each_in_group: f64,
    pub is_anytime: bool,
    pub is_program: bool,
    /// None until this series itself is measured.
    pub correction: Option<f64>,
}

impl CostModel {
    pub fn of_plan(plan: &Plan, ledger: &Ledger) -> CostModel {
        CostModel::new(ledger, |at, point| {
            let algorithms = plan.inputs[at].algorithms.iter().zip(plan.groupings(at));
            algorithms.map(|(algorithm, grouping)| SeriesCost::of(point, algorithm, grouping)).collect()
        })
    }

    /// For a reader that has neither the graphs nor the user's own mechanisms. Degrees are taken to vary as in ER graphs.
    pub fn of_result(ledger: &Ledger) -> CostModel {
        CostModel::new(ledger, |_, point| {
            let (nodes, arcs) = (point.nodes as f64, 2.0 * point.edges as f64);
            let outline = Outline { nodes, arcs, degree_variance: arcs / nodes };
            let cost_of = |label: &String| match label.parse::<Algorithm>() {
                Ok(algorithm) => SeriesCost::of(point, &algorithm, algorithm.grouping(outline)),
                Err(_) => SeriesCost::of_singles(UNKNOWN_SECONDS * (point.nodes + point.edges) as f64),
            };
            point.algorithms.iter().map(cost_of).collect()
        })
    }

    fn new(ledger: &Ledger, costs_at: impl Fn(usize, &Point) -> Vec<SeriesCost>) -> CostModel {
        let series = ledger.manifest.points.iter().enumerate().map(|(at, point)| costs_at(at, point));
        let mut model = CostModel { series: series.collect(), corrections: Default::default() };
        model.learn_from(ledger);
        model
    }

    /// Corrects each series that has finished samples.
    pub fn learn_from(&mut self, ledger: &Ledger) {
        for (at, point) in ledger.manifest.points.iter().enumerate() {
            for (index, series) in
                ledger.series_at(at).iter().enumerate().filter(|(_, series)| series.done > 0)
            {
                let correction =
                    series.total_cpu_seconds / self.series[at][index].of_first(series.done, point);
                self.series[at][index].correction = Some(correction);
                self.learn(&point.algorithms[index], point.edges, correction);
            }
        }
    }

    /// Remembers the `correction` of an algorithm or a model on a graph with so many `links`.
    pub fn learn(&mut self, name: &str, links: u64, correction: f64) {
        if correction.is_finite() {
            let known = self.corrections.entry(name.into()).or_default();
            known.retain(|&(other, _)| size_difference(other, links) > SAME_SIZE);
            known.push((links, correction));
        }
    }

    /// The correction of an algorithm or a model on the measured graph that is nearest in size.
    pub fn nearest_correction(&self, name: &str, links: u64) -> Option<f64> {
        let known = self.corrections.get(name)?.iter();
        let nearest = known
            .min_by(|one, other| size_difference(one.0, links).total_cmp(&size_difference(other.0, links)));
        nearest.map(|&(_, correction)| correction)
    }

    /// The share of its budget that an anytime algorithm is likely to use. A graph's size does not tell that.
    pub fn share_of_budget(&self, label: &str) -> f64 {
        let known = self.corrections.get(label).map_or(&[][..], Vec::as_slice);
        (USUAL_SHARE_OF_BUDGET + known.iter().map(|&(_, share)| share).sum::<f64>())
            / (1 + known.len()) as f64
    }

    /// The correction of one series. An anytime algorithm that is not measured counts with its whole budget.
    pub fn correction(&self, point: &Point, at: usize, index: usize) -> f64 {
        let cost = &self.series[at][index];
        let of_others =
            || self.nearest_correction(&point.algorithms[index], point.edges).filter(|_| !cost.is_anytime);
        cost.correction.or_else(of_others).unwrap_or(1.0)
    }

    /// The time of so many `samples` of each algorithm on one instance.
    pub fn of_instance(&self, point: &Point, at: usize, samples: u32) -> f64 {
        let of_series = |(index, cost): (usize, &SeriesCost)| {
            let singles = cost.singles.min(samples.into()) as f64;
            let grouped = f64::from(samples) - singles;
            let drawing =
                singles * cost.alone + grouped * cost.each_in_group + grouped.min(1.0) * cost.preparing;
            self.correction(point, at, index) * drawing + super::SECONDS_PER_RECORD * f64::from(samples)
        };
        self.series[at].iter().enumerate().map(of_series).sum()
    }

    /// For each unfinished series at a point: its index, how many samples it has left, and their mean time.
    pub fn left_at(&self, ledger: &Ledger, at: usize) -> impl Iterator<Item = (usize, u64, Time)> {
        let point = &ledger.manifest.points[at];
        let unfinished = ledger.series_at(at).iter().enumerate().filter(|(_, series)| series.left() > 0);
        unfinished.map(move |(index, series)| {
            let cost = &self.series[at][index];
            let estimate = cost.of_first(series.planned, point) - cost.of_first(series.done, point);
            let seconds = self.correction(point, at, index) * estimate / series.left() as f64;
            let is_guess = cost.correction.is_none();
            let is_unknown = is_guess && cost.is_program && !cost.is_anytime;
            (index, series.left(), Time { seconds, is_upper_limit: is_guess && cost.is_anytime, is_unknown })
        })
    }
}

impl SeriesCost {
    pub fn of(point: &Point, algorithm: &Algorithm, grouping: Option<Grouping>) -> SeriesCost {
        let alone = algorithm.cost(point.nodes, point.edges).seconds;
        let (is_anytime, is_program) = (algorithm.is_anytime(), algorithm.program.is_some());
        // Steps take longer on a large graph, and seconds do not.
        let slowdown = if algorithm.seconds().is_some() { 1.0 } else { cache_misses(point.nodes) };
        let mut cost = SeriesCost { is_anytime, is_program, ..SeriesCost::of_singles(slowdown * alone) };
        if let Some(grouping) = grouping.filter(|_| !is_anytime && !is_program) {
            let (size, of_group) = grouping.fitting(point.samples.into(), u64::MAX);
            cost.singles = grouping.singles;
            cost.preparing = slowdown * grouping.preparing.seconds;
            cost.group_size = size;
            cost.each_in_group = (slowdown * of_group.seconds / size as f64).max(SHORTEST_SAMPLE);
        }
        cost
    }

    fn of_singles(seconds: f64) -> SeriesCost {
        SeriesCost { singles: u64::MAX, alone: seconds.max(SHORTEST_SAMPLE), ..SeriesCost::default() }
    }

    /// The time of the first so many `samples` of the series, taken instance by instance.
    fn of_first(&self, samples: u64, point: &Point) -> f64 {
        let each = u64::from(point.samples);
        let singles = samples / each * self.singles.min(each) + self.singles.min(samples % each);
        singles as f64 * self.alone + (samples - singles) as f64 * self.each_in_group
    }
}

fn size_difference(links: u64, other_links: u64) -> f64 {
    ((links as f64).ln_1p() - (other_links as f64).ln_1p()).abs()
}

/// The factor by which work on so many nodes is slower than a mechanism's own estimate.
pub(super) fn cache_misses(nodes: u64) -> f64 {
    (nodes as f64 / CACHED_NODES).max(1.0).powf(CACHE_EXPONENT)
}
