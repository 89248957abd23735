//! The ranks of a run. Without a launcher there is one, and MPI is never started.
//!
//! Nothing here waits for another rank without a deadline. Main threads never compute, so each can show a sign of life
//! however long its samples are. Followers ping the root, and the root answers.

#[cfg(feature = "mpi")]
mod advice;
pub mod launch;
pub mod message;
#[cfg(feature = "mpi")]
mod over_mpi;
pub mod participants;
mod patience;
mod watchdog;

use super::Observer;
use crate::{ending::Ending, slurm::EndTime};
use launch::Launch;
use locus_core::Stop;
use locus_core::base::error::{Error, Result, fail, no_thread};
use message::Message;
#[cfg(feature = "mpi")]
use over_mpi::connect;
use patience::{AwakeClock, PINGS_PER_PATIENCE};
use std::collections::{BTreeSet, VecDeque};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// How long a rank has to answer once the run is ending, which may be seconds before Slurm's limit.
const LAST_CALL: Duration = Duration::from_secs(3);

/// Bytes between ranks. A build without MPI has no such link.
trait Link {
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    fn send(&mut self, ranks: &[usize], bytes: Vec<u8>);
    fn poll(&mut self) -> Option<(usize, Vec<u8>)>;
    /// Waits for every rank to do the same.
    fn close(self: Box<Self>);
    /// Has the launcher end every rank.
    fn abort(&self, status: i32);
}

pub(super) struct World {
    link: Option<Box<dyn Link>>,
    /// How long a rank may be silent before it counts as lost.
    pub patience: Duration,
    clock: AwakeClock,
    /// When each rank was last heard from.
    heard_at: Vec<Duration>,
    pinged_at: Duration,
    /// What came while the main thread was waiting for something else.
    inbox: VecDeque<(usize, Message)>,
    last_traffic: Instant,
    /// The caller's request to stop, and whether another rank has sent one.
    pub stop: Stop,
    is_stop_asked: bool,
    pub slurm_end: Option<EndTime>,
    /// The ranks that did not answer when last asked. With any, MPI cannot be ended in good order.
    pub lost: BTreeSet<usize>,
}

impl World {
    /// If the other ranks never come, this tells `observer` and ends the process.
    pub fn join(is_alone: bool, stop: &Stop, observer: &mut dyn Observer) -> Result<World> {
        let patience = patience::patience()?;
        let launched = Launch::of_this_process().filter(|launch| launch.may_have_others() && !is_alone);
        let link = launched.map(|launch| open(launch, patience, stop, observer)).transpose()?;
        Ok(World {
            patience,
            clock: AwakeClock::new(patience),
            heard_at: vec![Duration::ZERO; link.as_deref().map_or(1, Link::size)],
            pinged_at: Duration::ZERO,
            link,
            inbox: VecDeque::new(),
            last_traffic: Instant::now(),
            stop: stop.clone(),
            is_stop_asked: false,
            slurm_end: None,
            lost: BTreeSet::new(),
        })
    }

    pub fn rank(&self) -> usize {
        self.link.as_deref().map_or(0, Link::rank)
    }

    pub fn size(&self) -> usize {
        self.link.as_deref().map_or(1, Link::size)
    }

    /// How long nothing has come from `rank`. The root knows that of every follower, and they of the root.
    pub fn silence(&self, rank: usize) -> Duration {
        if rank == self.rank() { Duration::ZERO } else { self.clock.now - self.heard_at[rank] }
    }

    pub fn is_silent(&self, rank: usize) -> bool {
        self.silence(rank) > self.patience
    }

    /// Whether this rank or another was asked to stop, or Slurm is about to end the job.
    pub fn must_stop(&self) -> bool {
        let is_out_of_time = self.slurm_end.as_ref().is_some_and(|end| end.is_near.is_due());
        self.stop.is_due() || self.is_stop_asked || is_out_of_time
    }

    /// Returns at once, whatever state the receivers are in.
    pub fn send(&mut self, ranks: impl IntoIterator<Item = usize>, message: &Message) {
        if let Some(link) = &mut self.link {
            link.send(&Vec::from_iter(ranks), message.encode());
            self.last_traffic = Instant::now();
        }
    }

    /// A message and its sender, if one has come. Calling this often is what keeps a rank from seeming silent.
    pub fn poll(&mut self) -> Option<(usize, Message)> {
        self.inbox.pop_front().or_else(|| self.receive())
    }

    /// How long to sleep before polling again. A blocking receive would spin a core; this costs next
    /// to nothing when traffic is rare, and adds little delay when it is dense.
    pub fn pause(&self) -> Duration {
        const SHORTEST: Duration = Duration::from_micros(20);
        const LONGEST: Duration = Duration::from_millis(4);
        const ALONE: Duration = Duration::from_millis(50);
        const SHARE_OF_QUIET: u32 = 8;
        match self.link {
            Some(_) => (self.last_traffic.elapsed() / SHARE_OF_QUIET).clamp(SHORTEST, LONGEST),
            None => ALONE,
        }
    }

    /// Hands each message to `is_answer` until every rank of `awaited` has answered. Those that are
    /// silent, or that let the last call pass, are lost.
    pub fn gather(&mut self, mut awaited: Vec<usize>, mut is_answer: impl FnMut(usize, Message) -> bool) {
        let mut has_answered = vec![false; self.size()];
        let mut heard_at = self.clock.now;
        loop {
            while let Some((rank, message)) = self.poll() {
                has_answered[rank] |= is_answer(rank, message);
                heard_at = self.clock.now;
            }
            awaited.retain(|&rank| !has_answered[rank]);
            let is_late = self.clock.now - heard_at > LAST_CALL;
            if is_late || awaited.iter().all(|&rank| self.is_silent(rank) || self.lost.contains(&rank)) {
                return self.lost.extend(awaited);
            }
            std::thread::sleep(self.pause());
        }
    }

    /// Does `work` on another thread, so that a slow disk does not make this rank silent.
    pub fn run_in_background<T: Send>(&mut self, work: impl FnOnce() -> T + Send) -> Result<T> {
        std::thread::scope(|scope| {
            let (sender, receiver) = channel();
            std::thread::Builder::new()
                .spawn_scoped(scope, move || sender.send(work()).is_ok())
                .map_err(no_thread)?;
            Ok(self.wait_for(&receiver, |_| false)?.expect("it is never given up"))
        })
    }

    /// Like [`World::run_in_background`], but leaves `work` to itself once `gives_up` says so.
    pub fn run_until<T: Send + 'static>(
        &mut self,
        gives_up: impl FnMut(&World) -> bool,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Option<T>> {
        let (sender, receiver) = channel();
        std::thread::Builder::new().spawn(move || sender.send(work()).is_ok()).map_err(no_thread)?;
        self.wait_for(&receiver, gives_up)
    }

    /// Ends MPI in good order. Where a lost rank prevents that, it ends the whole job with `ending`.
    ///
    /// A world that is dropped instead, as in a panic, aborts every rank.
    pub fn leave(self, ending: Ending) {
        let Some(link) = self.link else { return };
        let patience = self.patience;
        let is_orderly = self.lost.is_empty();
        let limit = if is_orderly { patience + LAST_CALL } else { LAST_CALL };
        let end = || if is_orderly { link.close() } else { link.abort(ending as i32) };
        watchdog::guard(patience, |waited| (waited > limit).then_some(ending), end);
    }

    fn wait_for<T>(
        &mut self,
        work: &Receiver<T>,
        mut gives_up: impl FnMut(&World) -> bool,
    ) -> Result<Option<T>> {
        loop {
            match work.recv_timeout(self.pause()) {
                Ok(value) => return Ok(Some(value)),
                Err(RecvTimeoutError::Disconnected) => fail!(Run, "a thread panicked, which is a bug"),
                Err(RecvTimeoutError::Timeout) if gives_up(self) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
            }
            while let Some(received) = self.receive() {
                self.inbox.push_back(received);
            }
        }
    }

    /// The next message that is not the world's own business.
    fn receive(&mut self) -> Option<(usize, Message)> {
        let link = self.link.as_mut()?;
        self.clock.tick();
        if link.rank() != 0 && self.clock.now - self.pinged_at > self.patience / PINGS_PER_PATIENCE {
            self.pinged_at = self.clock.now;
            link.send(&[0], Message::Ping.encode());
        }
        loop {
            let (rank, bytes) = link.poll()?;
            self.heard_at[rank] = self.clock.now;
            self.lost.remove(&rank);
            match Message::decode(&bytes) {
                Message::Ping => link.send(&[rank], Message::Pong.encode()),
                Message::Pong => {}
                Message::Stop => self.is_stop_asked = true,
                message => {
                    self.last_traffic = Instant::now();
                    return Some((rank, message));
                }
            }
        }
    }
}

/// Starts MPI, which waits for every rank that the launcher started.
fn open(
    launch: Launch,
    patience: Duration,
    stop: &Stop,
    observer: &mut dyn Observer,
) -> Result<Box<dyn Link>> {
    /// Starting takes longer the more ranks there are.
    const PER_RANK: Duration = Duration::from_millis(50);
    const MOST_RANKS: usize = 1 << 20;
    let mut limit = patience + patience / 2 + PER_RANK * launch.ranks.min(MOST_RANKS) as u32;
    let verdict = |waited: Duration| {
        if stop.is_due() {
            limit = limit.min(waited + LAST_CALL);
        }
        (waited > limit).then(|| {
            observer.failed(&Error::Unreachable(format!(
                "{launch}, but not all had joined after {} s. If this is the only task \
                 that runs locus, add --alone. Otherwise a host is sick, or so slow that LOCUS_PATIENCE \
                 must be raised",
                waited.as_secs()
            )));
            Ending::Failed
        })
    };
    watchdog::guard(patience, verdict, || connect(launch))
}

#[cfg(not(feature = "mpi"))]
fn connect(launch: Launch) -> Result<Box<dyn Link>> {
    fail!(
        Run,
        "{launch}, but this locus is built without MPI. Start one process, or run \
         `--shard I/N` jobs and `locus merge` them. {}",
        launch::HOW_TO_GET_MPI
    )
}
