//! Bytes between ranks, over MPI. Only the main thread calls it.
//!
//! Every transfer is non-blocking, since the other end may freeze in the middle of one.

use super::launch::{Launch, is_set, mpi_library};
use super::{Link, advice::interface_in_use, advice::launchers_for};
use crate::ending::Ending;
use locus_core::base::error::{Result, fail};
use mpi::request::{Request, StaticScope};
use mpi::{Threading, environment::Universe, topology::SimpleCommunicator, traits::*};
use std::collections::{BTreeMap, VecDeque};
use std::{ptr::NonNull, rc::Rc};

/// Sends to look at in each poll, so that thousands under way do not slow it.
const SENDS_TESTED: usize = 16;

struct MpiLink {
    universe: Option<Universe>,
    world: SimpleCommunicator,
    sending: VecDeque<Transfer>,
    /// By sender, in the order sent.
    receiving: BTreeMap<usize, VecDeque<Transfer>>,
}

pub(super) fn connect(launch: Launch) -> Result<Box<dyn Link>> {
    let library = mpi_library().unwrap_or_default();
    let mistake = format!(
        "wrong launcher: {launch}, but each would be a lone rank 0. This locus is built with {library}; start it \
             with {}, or give independent tasks --alone",
        launchers_for(&library, interface_in_use())
    );
    // Open MPI from version 4 aborts, with no word of the cure, in a Slurm step without PMIx.
    let lacks_pmix = launch.ranks > 1 && launch.variable != "OMPI_COMM_WORLD_SIZE" && !is_set("PMIX_RANK");
    if library.contains("Open MPI") && lacks_pmix && !is_set("LOCUS_TRUST_LAUNCHER") {
        fail!(Run, "{mistake} (if this Open MPI speaks PMI-2, set LOCUS_TRUST_LAUNCHER=1)");
    }
    let Some((universe, _)) = keeping_signal_handlers(|| mpi::initialize_with_threading(Threading::Funneled))
    else {
        fail!(Run, "MPI was already started in this process");
    };
    let world = universe.world();
    if world.size() == 1 && launch.ranks > 1 {
        fail!(Run, "{mistake}");
    }
    Ok(Box::new(MpiLink {
        universe: Some(universe),
        world,
        sending: VecDeque::new(),
        receiving: BTreeMap::new(),
    }))
}

impl Link for MpiLink {
    fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    fn size(&self) -> usize {
        self.world.size() as usize
    }

    fn send(&mut self, ranks: &[usize], bytes: Vec<u8>) {
        let bytes = Rc::new(bytes);
        for &rank in ranks {
            // SAFETY: the transfer keeps the bytes alive and unchanged for as long as the request lives.
            let view = unsafe { NonNull::from(bytes.as_slice()).as_ref() };
            let request = self.world.process_at_rank(rank as i32).immediate_send(StaticScope, view);
            let mut transfer = Transfer { request: Some(request), bytes: bytes.clone() };
            if !transfer.is_done() {
                self.sending.push_back(transfer);
            }
        }
    }

    fn poll(&mut self) -> Option<(usize, Vec<u8>)> {
        self.test_sends();
        // The first probe may only drive the library's progress, and the second find the message.
        if !self.start_receiving() {
            self.start_receiving();
        }
        let mut senders = self.receiving.iter_mut();
        let (rank, transfers) =
            senders.find_map(|(&rank, transfers)| transfers[0].is_done().then_some((rank, transfers)))?;
        let bytes = std::mem::take(&mut transfers.pop_front()?.bytes);
        if transfers.is_empty() {
            self.receiving.remove(&rank);
        }
        Some((rank, Rc::unwrap_or_clone(bytes)))
    }

    fn close(mut self: Box<Self>) {
        while !self.sending.is_empty() {
            self.test_sends();
            std::thread::yield_now();
        }
        drop(self.universe.take());
    }

    fn abort(&self, status: i32) {
        self.world.abort(status);
    }
}

impl MpiLink {
    fn test_sends(&mut self) {
        for _ in 0..self.sending.len().min(SENDS_TESTED) {
            if self.sending[0].is_done() {
                self.sending.pop_front();
            } else {
                self.sending.rotate_left(1);
            }
        }
    }

    fn start_receiving(&mut self) -> bool {
        let Some((message, status)) = self.world.any_process().immediate_matched_probe() else {
            return false;
        };
        let mut bytes = vec![0; status.count(u8::equivalent_datatype()) as usize];
        // SAFETY: the transfer keeps the bytes alive, and they are not read before the request is done.
        let view = unsafe { NonNull::from(bytes.as_mut_slice()).as_mut() };
        let request = Some(message.immediate_matched_receive_into(StaticScope, view));
        let transfer = Transfer { request, bytes: Rc::new(bytes) };
        self.receiving.entry(status.source_rank() as usize).or_default().push_back(transfer);
        true
    }
}

impl Drop for MpiLink {
    /// Finalizing would wait for ranks that do not know of the failure, and hang the job.
    fn drop(&mut self) {
        if self.universe.is_some() {
            self.world.abort(Ending::Failed as i32);
        }
    }
}

/// A send or a receive, with the bytes that MPI is using until it is done.
struct Transfer {
    request: Option<Request<'static, [u8]>>,
    bytes: Rc<Vec<u8>>,
}

impl Transfer {
    fn is_done(&mut self) -> bool {
        self.request = self.request.take().and_then(|request| request.test().err());
        self.request.is_none()
    }
}

impl Drop for Transfer {
    /// MPI may yet touch the bytes of an unfinished transfer, so they are never freed.
    fn drop(&mut self) {
        if let Some(request) = self.request.take() {
            std::mem::forget((request, self.bytes.clone()));
        }
    }
}

/// MPICH takes USR1 for itself as it starts.
fn keeping_signal_handlers<T>(start: impl FnOnce() -> T) -> T {
    use std::ptr::{null, null_mut};
    // SAFETY: `sigaction` is plain data, and each is put back just as it was read.
    let saved = locus_core::base::stop::SIGNALS.map(|signal| unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, null(), &mut action);
        (signal, action)
    });
    let started = start();
    for (signal, action) in saved {
        unsafe { libc::sigaction(signal, &action, null_mut()) };
    }
    started
}
