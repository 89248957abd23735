//! The main thread of every rank but the root.

use super::ranks::message::{Message, Report, Threads, mixed_builds};
use super::{Observer, Outcome, Request};
use super::{ranks::World, ranks::participants::RankInfo, workers::Workers};
use crate::job::{Manifest, Plan};
use crate::results::Journal;
use locus_core::{Error, Result, Stop, system::lock::Lock};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The longest that a finished sample waits to be sent.
const REPORT_EVERY: Duration = Duration::from_millis(500);
/// How many times the usual patience a root gets that is running but out of reach.
const CUT_OFF_PATIENCE: u32 = 3;

pub(super) fn follow(
    world: &mut World,
    request: &Request,
    stop: &Stop,
    observer: &mut dyn Observer,
) -> Result<Outcome> {
    world.send([0], &Message::Hello(RankInfo::here(request)));
    let mut follower =
        Follower { world, request, stop, workers: None, reported_at: Instant::now(), is_cut_off: false };
    let mut has_asked_to_stop = false;
    loop {
        while let Some((_, message)) = follower.world.poll() {
            if let Message::Exit(ending) = message {
                follower.world.send([0], &Message::Goodbye);
                return Ok(Outcome { is_complete: ending.map_err(Error::Run)?, results: None });
            }
            if let Message::Foreign(build) = message {
                return Err(follower.give_up(mixed_builds(0, build), observer));
            }
            if let Err(error) = follower.obey(message) {
                follower.send(Report { failure: Some(error.to_string()), ..Report::default() });
            }
        }
        if let Err(error) = follower.check_root() {
            return Err(follower.give_up(error, observer));
        }
        if stop.is_due() && !has_asked_to_stop {
            follower.world.send([0], &Message::Stop);
            has_asked_to_stop = true;
        }
        follower.wait_and_report();
    }
}

struct Follower<'f> {
    world: &'f mut World,
    request: &'f Request,
    stop: &'f Stop,
    workers: Option<Workers>,
    reported_at: Instant,
    is_cut_off: bool,
}

impl Follower<'_> {
    /// For a failure that the root cannot be told of.
    fn give_up(&mut self, error: Error, observer: &mut dyn Observer) -> Error {
        observer.failed(&error);
        self.world.lost.insert(0);
        error
    }

    fn obey(&mut self, message: Message) -> Result<()> {
        match (message, &mut self.workers) {
            (Message::Start { manifest, threads }, _) => self.start(manifest, threads)?,
            (Message::Batch(batch), Some(workers)) => workers.assign(batch)?,
            (Message::Drained, Some(workers)) => workers.drain(),
            (Message::Halt, _) => {
                let last = self.workers.take().map(|workers| workers.report()).unwrap_or_default();
                self.send(Report { is_last: true, ..last });
            }
            // Work for workers that failed to start, as the root will hear.
            _ => {}
        }
        Ok(())
    }

    /// Fails once the root is lost. If it still renews its lock on the output, the fault is in the network,
    /// and may be this rank's own. Ending would then end a job that is going on, so it waits longer.
    fn check_root(&mut self) -> Result<()> {
        let patience = self.world.patience;
        let silence = self.world.silence(0);
        if silence <= patience {
            self.is_cut_off = false;
            return Ok(());
        }
        if !self.is_cut_off {
            let output = self.request.output.clone();
            let has_waited =
                |world: &World| world.silence(0) > CUT_OFF_PATIENCE * patience || !world.is_silent(0);
            let is_running = self
                .world
                .run_until(has_waited, move || Lock::is_renewed(&Journal::path_for(&output), patience / 2))?;
            self.is_cut_off = is_running != Some(false);
        }
        if self.is_cut_off && silence <= CUT_OFF_PATIENCE * patience {
            return Ok(());
        }
        Err(Error::Unreachable(format!(
            "rank {} on {} has not heard from rank 0 for {} s, and ends the job; the same command resumes it",
            self.world.rank(),
            gethostname::gethostname().display(),
            silence.as_secs()
        )))
    }

    fn start(&mut self, manifest: Manifest, threads: Threads) -> Result<()> {
        let request = self.request.clone();
        let plan = move || Plan::rebuild(manifest, |label| request.algorithm(label)).map(Arc::new);
        self.workers = Some(Workers::start(threads, self.stop, plan)?);
        Ok(())
    }

    fn wait_and_report(&mut self) {
        let Some(workers) = &self.workers else { return std::thread::sleep(self.world.pause()) };
        if workers.wait(self.world.pause()) || self.reported_at.elapsed() > REPORT_EVERY {
            let report = workers.report();
            if report.is_urgent() || !report.records.is_empty() || !report.nodes.is_empty() {
                self.send(report);
            }
            self.reported_at = Instant::now();
        }
    }

    fn send(&mut self, report: Report) {
        self.world.send([0], &Message::Report(report));
    }
}
