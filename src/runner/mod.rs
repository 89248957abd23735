//! Running a job over threads and ranks.
//!
//! Every rank calls [`run`] with the same request. Each has a pool of worker threads, and a main thread
//! that only passes messages. That of rank 0, the *root*, also deals tasks and keeps the journal. So no
//! sample, however long, delays a stop or a failure.
//!
//! | Part | Job |
//! | --- | --- |
//! | `request` | What to run, and loading it with what is stored already |
//! | `root` | Rank 0's main thread, which cuts the job into batches, deals them and stores the samples |
//! | `follower` | The main thread of every other rank |
//! | `workers` | A rank's threads, which draw the samples |
//! | `ranks` | Starting MPI, the messages between ranks, and noticing a silent one |
//! | `estimate` | The time and memory that a job will take |

pub(crate) mod disk_check;
pub(crate) mod estimate;
mod follower;
mod observer;
mod ranks;
mod request;
mod root;
mod workers;

pub use observer::{Observer, Start};
pub use request::Request;

pub(crate) use ranks::launch::{HOW_TO_GET_MPI, is_first_rank, mpi_library};

use crate::{ending::Ending, results::Results};
use locus_core::{Result, Stop};
use ranks::World;

/// What came of a run.
#[non_exhaustive]
pub struct Outcome {
    /// Whether the result file holds every sample. If not, the run was stopped, and the same request
    /// resumes it.
    pub is_complete: bool,
    /// On rank 0, the samples in the result file. It is none on other ranks, and after a stop that left
    /// no time or space to write that file. The journal then has them, where [`Results::read`] finds them.
    pub results: Option<Results>,
}

/// Plays this process's part in `request`, until the job is done or `stop` comes due on any rank.
///
/// Under an MPI launcher this starts and ends MPI, which a process can do once. A failure on any rank
/// is an error on all. The launcher may kill the other ranks once one exits with a status other than 0, so
/// whatever must be printed should be printed by `observer`, which hears of the end before they part.
///
/// The work of a rank that falls silent is dealt again. MPI cannot end in good order without that rank, so
/// once the result is written and `observer` has heard, the job is aborted and this does not return. Its
/// status is 0 if the result is complete, 75 after a stop and 1 after a failure.
pub fn run(request: &Request, stop: &Stop, observer: &mut dyn Observer) -> Result<Outcome> {
    let mut world =
        World::join(request.is_alone, stop, observer).inspect_err(|error| observer.failed(error))?;
    let outcome = match world.rank() {
        0 => root::lead(&mut world, request, observer),
        _ => follower::follow(&mut world, request, observer),
    };
    world.leave(ending_of(&outcome));
    outcome
}

pub(crate) fn ending_of(outcome: &Result<Outcome>) -> Ending {
    match outcome {
        Ok(outcome) if outcome.is_complete => Ending::Done,
        Ok(_) => Ending::Stopped,
        Err(_) => Ending::Failed,
    }
}
