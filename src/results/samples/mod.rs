//! The finished samples of a job, as rank 0 holds them. A `ledger` has a `series` for each algorithm on each graph.

pub mod column;
pub mod kept_sets;
pub mod ledger;
pub mod node_table;
pub mod record;
mod releases;
pub mod series;
