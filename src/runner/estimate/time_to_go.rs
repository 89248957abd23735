//! The time that a job still takes, with each sample weighed by its cost.

use super::CostModel;
use crate::results::{Ledger, Run};

/// At least this share of a running sample is taken to be left, however long it seems to have run.
const LEAST_SHARE_LEFT: f64 = 0.1;

/// The wall time to go at the pace of `runs`, which go on side by side. It is none until one has finished a sample.
pub fn seconds_to_go(costs: &CostModel, ledger: &Ledger, runs: &[Run]) -> Option<f64> {
    let mut left = 0.0;
    let mut longest_sample = 0.0;
    for (at, point) in ledger.manifest.points.iter().enumerate() {
        for (index, samples, each) in costs.left_at(ledger, at) {
            let share =
                if each.is_upper_limit { costs.share_of_budget(&point.algorithms[index]) } else { 1.0 };
            left += share * each.seconds * samples as f64;
            longest_sample = f64::max(longest_sample, share * each.seconds);
        }
    }
    // The CPU seconds of samples for each second that passes.
    let mut pace = 0.0;
    let mut under_way = 0.0;
    for run in runs.iter().filter(|run| run.samples > 0) {
        let threads = f64::from(run.ranks) * f64::from(run.threads);
        let wall = run.sample_seconds.unwrap_or(threads * run.seconds);
        let finished = run.sample_cpu_seconds.unwrap_or(wall);
        // Time that no finished sample accounts for went into unfinished ones, as far as they can be that long.
        let unaccounted = (threads * run.seconds - wall) * finished / wall;
        let unfinished = (threads * longest_sample).min(unaccounted).max(0.0);
        pace += (finished + unfinished) / run.seconds;
        under_way += unfinished;
    }
    // More threads do not shorten the longest sample, which was dealt first.
    let elapsed = runs.iter().map(|run| run.seconds).fold(0.0, f64::max);
    let work = left - (1.0 - LEAST_SHARE_LEFT) * left.min(under_way);
    (pace > 0.0).then(|| (work / pace).max(longest_sample - elapsed))
}

#[cfg(test)]
mod tests {
    use super::super::cost_model::{CostModel, cache_misses};
    use super::seconds_to_go;
    use crate::job::{Cache, Job, Plan, Shard};
    use crate::results::{Ledger, Record, Run};
    use locus_core::system::scratch_file::ScratchFile;
    use locus_solve::Mechanisms;

    /// Plays a job on `threads` threads, longest samples first, with costs that are off by another factor for each algorithm.
    fn check_a_run_on(threads: usize) {
        let experiment = |samples: usize, algorithms: &str| {
            format!(
                "[[experiment]]\nname = 'e{samples}'\ngraph = {{ model = 'er', n = [1e4, 1e5, 1e6], c = 10 }}\n\
                 samples = {samples}\nalgorithms = {algorithms}\n"
            )
        };
        let text = experiment(threads, "['bpd']") + &experiment(16 * threads, "['br', 'greedy']");
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let job = Job::read(file.path(), &Mechanisms::default()).unwrap();
        let plan = Plan::of(&job, Shard::WHOLE, &mut Cache::for_output("unused".as_ref(), false)).unwrap();
        let mut records = Vec::new();
        for (at, point) in plan.manifest.points.iter().enumerate() {
            for (algorithm, error) in plan.inputs[at].algorithms.iter().zip([3.0, 0.5]) {
                let cost = algorithm.cost(point.nodes, point.edges);
                records.extend((0..point.samples).map(|sample| Record {
                    series: plan.manifest.series_key(point, algorithm.canonical()),
                    sample,
                    servers: 1,
                    seconds: (error
                        * cost.seconds
                        * cache_misses(point.nodes)
                        * (1.0 + 0.05 * f64::from(sample % 5))) as f32,
                    ..Record::default()
                }));
            }
        }
        records.sort_by(|one, other| other.seconds.total_cmp(&one.seconds));
        let mut busy_until = vec![0.0; threads];
        let mut ends = Vec::new();
        for record in records {
            busy_until.sort_by(f64::total_cmp);
            busy_until[0] += f64::from(record.seconds);
            ends.push((busy_until[0], record));
        }
        ends.sort_by(|one, other| one.0.total_cmp(&other.0));

        let whole = ends[ends.len() - 1].0;
        let mut ledger = Ledger::new(plan.manifest.clone(), ScratchFile::discarding()).unwrap();
        let mut runs = [Run { ranks: 1, threads: threads as u32, ..Run::default() }];
        let mut costs = CostModel::of_plan(&plan, &ledger);
        assert_eq!(seconds_to_go(&costs, &ledger, &runs), None);
        for (now, record) in ends.into_iter().filter(|end| end.0 < 0.95 * whole) {
            runs[0].add(std::slice::from_ref(&record), now);
            ledger.add(record);
            costs.learn_from(&ledger);
            let ratio = seconds_to_go(&costs, &ledger, &runs).unwrap() / (whole - now);
            assert!(
                (0.5..2.0).contains(&ratio),
                "{ratio} times too long at {now} of {whole} s on {threads} threads"
            );
        }
    }

    #[test]
    fn the_time_to_go_is_within_a_factor_of_two_although_the_longest_samples_go_first() {
        check_a_run_on(2);
        check_a_run_on(32);
    }
}
