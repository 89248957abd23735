//! What was drawn: samples in memory, in the journal and in HDF5. Nothing here knows a mechanism by name.
//!
//! `samples` holds them in memory, `storage` on disk, `statistics` sums them up, and `report` prints that.
//!
//! ```no_run
//! let results = locus::results::Results::read("fig5.h5".as_ref())?;
//! for series in results.series() {
//!     println!("{}: {:.5}", series.algorithm(), series.tax().mean);
//! }
//! # Ok::<(), locus::Error>(())
//! ```

pub(crate) mod report;
mod samples;
mod statistics;
mod storage;
mod view;

pub use statistics::Statistics;
pub use view::{Results, SeriesView};

pub(crate) use samples::kept_sets::NodeBits;
pub(crate) use samples::ledger::Ledger;
pub(crate) use samples::node_table::{InstanceNodes, NodeTable};
pub(crate) use samples::record::{Failure, NodeNames, Record, Run, Standing, Usage};
pub(crate) use statistics::Moments;
pub(crate) use storage::backup::back_up;
pub(crate) use storage::discard::Remainder;
pub(crate) use storage::disk_use::DiskUse;
pub(crate) use storage::journal::Journal;
pub(crate) use storage::merge::{Gaps, merge};
pub(crate) use storage::{h5::ResultFile, h5::write_result, holds_results, status::Status, stored::Stored};
