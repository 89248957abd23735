//! The mechanisms that choose servers, and the verifier that checks them.
//!
//! A mechanism sees a graph, a random stream and its reusable workspace. It knows nothing of MPI,
//! files or the terminal.
//!
//! Programs should depend on the crate `locus`. Only what that re-exports is kept from release to release.

mod algorithm;
pub mod bpd;
mod br;
mod descent;
mod dynamics;
mod greedy;
mod grouping;
mod lanes;
pub mod lc;
pub mod load;
mod mechanism;
mod node_set;
mod observable;
mod polish;
mod program;
mod rows;
mod scan;
mod search;
mod tails;
mod verify;
mod watch;

pub use algorithm::{Algorithm, Mechanisms};
pub use grouping::{Grouping, Outline, Prepared};
pub use mechanism::{Cost, Mechanism, Solution, Workspace};
pub use observable::{Kind, LOWER_BOUND, Observable, Value};
pub use program::{Failed, Fault, Program};
pub use search::{Role, Roles, quick_bound};
pub use verify::verify;
pub use watch::Watch;

use locus_core::base::spec::Entry;
use mechanism::Rates;

/// The limit of the option `seconds`.
const MOST_SECONDS: f64 = 1e9;
pub const MECHANISMS: &[Entry<dyn Mechanism>] =
    &[lc::ENTRY, greedy::ENTRY, br::ENTRY, bpd::ENTRY, search::ENTRY];

/// Makes `items` hold `length` copies of `value`, keeping its allocation.
fn refill<T: Clone>(items: &mut Vec<T>, length: usize, value: T) {
    items.clear();
    items.resize(length, value);
}
