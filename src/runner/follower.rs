//! The main thread of every rank but the root.

use super::ranks::message::{Message, Report, mixed_builds};
use super::{Observer, Outcome, Request};
use super::{ranks::World, ranks::participants::RankInfo, workers::Workers};
use crate::job::Plan;
use crate::results::Journal;
use locus_core::{Error, Result, system::lock::Lock};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The longest that a finished sample waits to be sent.
const REPORT_EVERY: Duration = Duration::from_millis(500);
/// How many times the usual patience a root gets that is running but out of reach.
const CUT_OFF_PATIENCE: u32 = 3;

pub(super) fn follow(world: &mut World, request: &Request, observer: &mut dyn Observer) -> Result<Outcome> {
    world.send([0], &Message::Hello(RankInfo::here(request)));
    let follower = Follower { world, request, workers: None, reported_at: Instant::now(), is_cut_off: false };
    let ending = follower.serve().inspect_err(|error| {
        observer.failed(error);
        world.lost.insert(0);
    })?;
    world.send([0], &Message::Goodbye);
    Ok(Outcome { is_complete: ending.map_err(Error::Run)?, results: None })
}

struct Follower<'f> {
    world: &'f mut World,
    request: &'f Request,
    workers: Option<Workers>,
    reported_at: Instant,
    is_cut_off: bool,
}

impl Follower<'_> {
    /// Returns the ending that the root sends. An error is a failure that the root cannot be told of.
    fn serve(mut self) -> Result<Result<bool, String>> {
        let mut has_asked_to_stop = false;
        loop {
            while let Some((_, message)) = self.world.poll() {
                let obeyed = match message {
                    Message::Exit(ending) => return Ok(ending),
                    Message::Foreign(build) => return Err(mixed_builds(0, build)),
                    message => self.obey(message),
                };
                if let Err(error) = obeyed {
                    self.send(Report { failure: Some(error.to_string()), ..Report::default() });
                }
            }
            self.check_root()?;
            if self.world.stop.is_due() && !has_asked_to_stop {
                self.world.send([0], &Message::Stop);
                has_asked_to_stop = true;
            }
            self.wait_and_report();
        }
    }

    fn obey(&mut self, message: Message) -> Result<()> {
        match (message, &mut self.workers) {
            (Message::Start { manifest, threads }, _) => {
                let request = self.request.clone();
                let plan = move || Plan::rebuild(manifest, |label| request.algorithm(label)).map(Arc::new);
                self.workers = Some(Workers::start(threads, &self.world.stop, plan)?);
            }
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
