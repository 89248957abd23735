//! Drawing the samples of one algorithm on one instance.

use super::{Footprint, Instance, Needs, queue::Queue};
use locus_core::system::{cpus, locked, memory, parallel, pauses, pauses::Pauses, stopwatch::Stopwatch};
use locus_core::{Result, Stop, limits, stream::Stream};
use locus_solve::{Algorithm, Grouping, Solution, Watch, Workspace};
use std::sync::Mutex;

/// A verified sample.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// Which sample it is, counted from 0.
    pub number: u64,
    /// Its set and its observables.
    pub solution: Solution,
    /// The time that it took, with its verification. The samples of a group share its time equally. Preparing the
    /// graph is not counted. For another program, this and the CPU time are that program's alone.
    pub seconds: f64,
    /// Its CPU time, with that of the threads that helped in the parallel steps of locus's own mechanisms.
    pub cpu_seconds: f64,
    /// The part of `seconds` that lay in parallel steps. The rest is serial, whatever the number of threads.
    pub parallel_seconds: f64,
    /// How many samples were drawn in the same call, this one included. It never changes the sample.
    pub group: usize,
}

/// Draws samples that depend on the instance, the algorithm, the seed and their number alone.
#[derive(Clone, Copy, Debug)]
pub struct Sampler<'s> {
    instance: &'s Instance,
    pub(super) algorithm: &'s Algorithm,
    pub(super) seed: u64,
    watch: Option<&'s Watch>,
    /// In a job, a sample with `seconds` gets those seconds of one thread, and no pause counts as time.
    pauses: Option<&'s Pauses>,
}

impl<'s> Sampler<'s> {
    /// A sampler of `algorithm` on `instance`.
    pub fn new(instance: &'s Instance, algorithm: &'s Algorithm, seed: u64) -> Sampler<'s> {
        Sampler { instance, algorithm, seed, watch: None, pauses: None }
    }

    /// Lets the samples of [`Sampler::draw_many`] report to `watch` while they run.
    pub fn watched_by(self, watch: &'s Watch) -> Sampler<'s> {
        Sampler { watch: Some(watch), ..self }
    }

    pub(crate) fn in_job(self, pauses: &'s Pauses) -> Sampler<'s> {
        Sampler { pauses: Some(pauses), ..self }
    }

    /// Draws sample `number` on this thread. It is none if `stop` made the mechanism give up.
    ///
    /// For many samples, [`Sampler::draw_many`] can be several times faster, as it draws groups.
    pub fn draw(&self, number: u64, workspace: &mut Workspace, stop: &Stop) -> Result<Option<Sample>> {
        let drawn = self.draw_first(&[number], 1, workspace, stop);
        self.instance.graph().check_file().and(drawn).map(|mut drawn| drawn.pop())
    }

    /// Draws the samples with these ascending `numbers` on this thread, at most `largest_group` in one call. Once
    /// `stop` is due, no further call starts.
    pub(crate) fn draw_each(
        &self,
        mut numbers: &[u64],
        largest_group: usize,
        workspace: &mut Workspace,
        stop: &Stop,
        mut keep: impl FnMut(Sample),
    ) -> Result<()> {
        // Looking at a mapped file takes as long as a tiny sample, so those wait for one look together.
        const LOOK_AFTER_SECONDS: f64 = 1e-3;
        let mut waiting: Vec<Sample> = Vec::new();
        let mut waited = 0.0;
        while !numbers.is_empty() {
            let drawn = self.fairly(stop, || self.draw_first(numbers, largest_group, workspace, stop));
            let drawn = drawn.or_else(|error| self.instance.graph().check_file().and(Err(error)))?;
            numbers = if stop.is_due() { &[] } else { &numbers[drawn.len()..] };
            waited += drawn.iter().map(|sample| sample.seconds).sum::<f64>();
            waiting.extend(drawn);
            if numbers.is_empty() || waited > LOOK_AFTER_SECONDS {
                self.instance.graph().check_file()?;
                waiting.drain(..).for_each(&mut keep);
                waited = 0.0;
            }
        }
        Ok(())
    }

    /// Calls `draw` by the rules of a job, if this is one. A program's keeper has its own clock.
    fn fairly(&self, stop: &Stop, mut draw: impl FnMut() -> Result<Vec<Sample>>) -> Result<Vec<Sample>> {
        /// A sample may lose this share of its `seconds` to pauses. Past it, it is drawn again.
        const HARMLESS_SHARE: f64 = 0.02;
        const LONG_SECONDS: f64 = 0.1;
        let Some(pauses) = self.pauses.filter(|_| self.algorithm.program.is_none()) else { return draw() };
        let limit = self.algorithm.seconds();
        for _ in 0..limits::DISTURBED_TRIES {
            let before = pauses.noticed();
            let mut drawn = parallel::alone_if(limit.is_some(), &mut draw)?;
            let is_long = drawn.iter().map(|sample| sample.seconds).sum::<f64>() > LONG_SECONDS;
            let lost = if is_long { pauses.seconds() - before } else { 0.0 };
            if limit.is_none_or(|limit| lost <= HARMLESS_SHARE * limit) || stop.is_due() {
                for sample in drawn.iter_mut().filter(|_| lost > 0.0) {
                    sample.seconds = (sample.seconds - lost / sample.group as f64)
                        .max(sample.cpu_seconds.min(sample.seconds));
                }
                return Ok(drawn);
            }
        }
        Err(pauses::too_many())
    }

    /// Draws the first of `numbers`, and as many of the next as go into its group.
    fn draw_first(
        &self,
        numbers: &[u64],
        largest_group: usize,
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Result<Vec<Sample>> {
        let graph = self.instance.graph();
        let stream_of = |&number: &u64| self.instance.stream(self.seed, self.algorithm.stream_key(), number);
        let stopwatch;
        let solutions = match self.grouping().filter(|grouping| numbers[0] >= grouping.singles) {
            None => {
                let mut stream = stream_of(&numbers[0]);
                stopwatch = Stopwatch::start();
                Vec::from_iter(self.algorithm.sample_until(graph, &mut stream, workspace, stop)?)
            }
            Some(grouping) => {
                let size = largest_group.min(grouping.fitting(u64::MAX, u64::MAX).0);
                let mut streams: Vec<Stream> = numbers.iter().take(size).map(stream_of).collect();
                let prepared = self.instance.prepared(self.algorithm, &mut workspace.prepared)?;
                stopwatch = Stopwatch::start();
                self.algorithm.sample_group(graph, &prepared, &mut streams, workspace, stop)?
            }
        };
        let group = solutions.len();
        let mut times = stopwatch.read();
        if let Some(child) = solutions.first().and_then(|solution| solution.child_usage) {
            (times.wall, times.cpu) = (child.seconds, child.cpu_seconds);
        }
        let share = 1.0 / group as f64;
        let sample = |(&number, solution)| Sample {
            number,
            solution,
            seconds: share * times.wall,
            cpu_seconds: share * times.cpu,
            parallel_seconds: share * times.parallel,
            group,
        };
        Ok(numbers.iter().zip(solutions).map(sample).collect())
    }

    fn grouping(&self) -> Option<Grouping> {
        self.algorithm.grouping(self.instance.outline())
    }

    /// Draws samples `0..samples` on `threads` threads, or on the CPUs granted, and hands each to `keep`
    /// as it finishes. Where memory is short, fewer are drawn at once.
    ///
    /// Once `stop` is due, no sample starts but the first. An anytime algorithm shares the time until
    /// the deadline among its samples.
    pub fn draw_many(
        &self,
        samples: u64,
        threads: Option<usize>,
        stop: &Stop,
        keep: impl FnMut(Sample) + Send,
    ) -> Result<()> {
        let threads = threads.unwrap_or_else(cpus::default_threads);
        cpus::check_threads(threads)?;
        let pool = cpus::thread_pool(threads)?;
        let queue = self.queue(samples, threads as u64)?;
        let keep = Mutex::new(keep);
        let outcomes = pool.broadcast(|thread| {
            // A thread that draws no sample helps with the others' parallel steps.
            if thread.index() as u64 >= queue.at_once {
                return Ok(());
            }
            self.work(&queue, stop, &keep).inspect_err(|_| queue.close())
        });
        outcomes.into_iter().collect()
    }

    /// Chooses the size of a group, and then how many threads draw at once, by what fits the memory.
    fn queue(&self, samples: u64, threads: u64) -> Result<Queue> {
        let allowance = memory::Allowance::of_this_process();
        let single = self.algorithm.mechanism().bytes_on(self.instance.outline()) as u64;
        let grouping = self.grouping().filter(|grouping| samples > grouping.singles);
        let singles = grouping.as_ref().map_or(samples, |grouping| grouping.singles);
        let needs = Needs { single, ..Needs::default() };
        let footprint = Footprint::new(needs, &[grouping], 1, samples, allowance.safe_bytes());
        memory::require(footprint.bytes(1), &format!("one sample of {}", self.algorithm))?;
        let at_once = footprint.threads_within(allowance.bytes, threads.min(samples) as usize).max(1) as u64;
        let largest_group = footprint.group_sizes[0] as u64;
        Ok(Queue { samples, singles, largest_group, at_once, next_turn: 0.into() })
    }

    fn work(&self, queue: &Queue, stop: &Stop, keep: &Mutex<impl FnMut(Sample)>) -> Result<()> {
        let mut workspace = self.watch.map_or_else(Workspace::default, Workspace::watched_by);
        while let Some((taken, turns_left)) = queue.take().filter(|turn| turn.0.start == 0 || !stop.is_due())
        {
            let time_left = stop.time_left().filter(|_| self.algorithm.is_anytime());
            let share = time_left.map(|left| left.div_f64(turns_left as f64));
            workspace.may_hurry = taken.start == 0;
            let numbers = Vec::from_iter(taken);
            let keep = |sample| locked(keep)(sample);
            self.draw_each(&numbers, numbers.len(), &mut workspace, &stop.within(share), keep)?;
        }
        Ok(())
    }
}
