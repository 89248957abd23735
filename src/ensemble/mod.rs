//! The one place that keys streams, draws samples, verifies them and times them.
//!
//! ```
//! use locus::ensemble::{Instance, Sampler};
//!
//! let instance = Instance::of_model(&"er:n=10000,c=10".parse()?, 2016, 0)?;
//! let algorithm = "lc".parse()?;
//! let mut servers = 0;
//! Sampler::new(&instance, &algorithm, 2016)
//!     .draw_many(10, None, &locus::Stop::default(), |sample| servers += sample.solution.servers.len())?;
//!
//! assert!((servers as f64 / 1e5 - 0.140).abs() < 0.005);
//! # Ok::<(), locus::Error>(())
//! ```

mod footprint;
mod instance;
mod network;
mod queue;
mod sampler;
mod tally;

pub(crate) use footprint::{Footprint, Needs};
pub use instance::Instance;
pub(crate) use instance::{BEFORE_RULES, REWIRED};
pub(crate) use network::STOPPED_IN_REACH;
pub use network::{Network, Problem};
pub use sampler::{Sample, Sampler};
pub(crate) use tally::{STOPPED_WITHOUT_SET, Tally};

/// The seed of a job, or of a command, that names none.
pub const DEFAULT_SEED: u64 = 1;
